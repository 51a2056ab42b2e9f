//! Lets C call a function by another type than its own, as processors do and Wasm does not.
//!
//! Integers are passed in order, and so are floats. What is not given is zero.

use std::collections::BTreeSet;

use anyhow::Result;
use walrus::ir::{self, BinaryOp, ExtendedLoad, Instr, LoadKind, MemArg, UnaryOp, Value};
use walrus::{ConstExpr, FunctionId, GlobalId, InstrSeqBuilder, LocalId, TypeId, ValType};

use super::body::zero;
use super::module::Module;

type Signature = (Vec<ValType>, Option<ValType>);

/// A byte for each slot of the table says its function's type. This one says that it is not known.
const NO_TYPE: u8 = 0;

impl Module {
    /// Has `cast` call `function`, whose type is another.
    pub fn define_cast(&mut self, cast: FunctionId, function: FunctionId) {
        let (given, taken) = (self.signature(cast), self.signature(function));
        self.define(cast, |code, parameters| {
            call_as(code, parameters, &given, &taken, |code| _ = code.call(function))
        });
    }

    /// Has each call through a pointer in `callers` first look at the type of what it calls. If that
    /// is one of the `types` and not the call's own, it goes through a function that casts.
    pub fn allow_casts(&mut self, callers: &[FunctionId], types: &BTreeSet<TypeId>) -> Result<()> {
        let calls = callers.iter().flat_map(|id| self.instructions(*id));
        let called = BTreeSet::from_iter(calls.filter_map(indirect_type));
        let numbered = Vec::from_iter(called.union(types).copied().take(u8::MAX.into()));
        let number =
            |ty| numbered.binary_search(&ty).map_or(NO_TYPE, |position| position as u8 + 1);

        let bytes = self.table.iter().map(|slot| slot.map_or(NO_TYPE, |id| number(self.ty(id))));
        let bytes = Vec::from_iter(bytes);
        let top = self.stack_top()?;
        let at = top - (bytes.len() as u32).next_multiple_of(16);
        self.lower_stack(top, at)?;
        self.image[at as usize..][..bytes.len()].copy_from_slice(&bytes);
        let none = ConstExpr::Value(Value::I32(0));
        let pointer = self.wasm.globals.add_local(ValType::I32, true, false, none);
        let table = Types { at, pointer };

        let targets = Vec::from_iter(types.iter().map(|ty| (*ty, number(*ty))));
        let mut casts = Vec::new();
        for ty in &called {
            let cast = self.add_indirect_cast(*ty, &targets, &table)?;
            casts.push((*ty, self.add_slot(cast)));
        }
        let (slot, memory) = (self.wasm.locals.add(ValType::I32), self.memory_id);
        for id in callers {
            self.rewrite(*id, |rest, code| {
                let ty = indirect_type(&rest[0]);
                let Some(&(ty, cast)) = casts.iter().find(|(own, _)| Some(*own) == ty) else {
                    return 0;
                };
                table.load(code.local_tee(slot), memory);
                code.i32_const(number(ty).into()).binop(BinaryOp::I32Ne);
                let divert = |code: &mut InstrSeqBuilder| {
                    code.local_get(slot).global_set(pointer).i32_const(cast as i32).local_set(slot);
                };
                code.if_else(None, divert, |_| {}).local_get(slot).instr(rest[0].clone());
                1
            });
        }
        Ok(())
    }

    fn add_indirect_cast(
        &mut self,
        ty: TypeId,
        targets: &[(TypeId, u8)],
        types: &Types,
    ) -> Result<FunctionId> {
        let cast = self.declare(&format!("cast_{}", ty.index()), ty)?;
        let signature = |ty| {
            let (parameters, results) = self.wasm.types.params_results(ty);
            (parameters.to_vec(), results.first().copied())
        };
        let given = signature(ty);
        let others = targets.iter().filter(|(other, _)| *other != ty);
        let others =
            Vec::from_iter(others.map(|&(other, number)| (other, number, signature(other))));
        let (slot, memory, table) =
            (self.wasm.locals.add(ValType::I32), self.memory_id, self.table_id);
        self.define(cast, |code, parameters| {
            let call = |code: &mut InstrSeqBuilder, ty, taken| {
                call_as(code, parameters, &given, taken, |code| {
                    code.local_get(slot).call_indirect(ty, table);
                });
            };
            code.global_get(types.pointer).local_set(slot);
            for (other, number, taken) in &others {
                types.load(code.local_get(slot), memory);
                code.i32_const((*number).into()).binop(BinaryOp::I32Eq);
                let leave = |code: &mut InstrSeqBuilder| {
                    call(code, *other, taken);
                    code.return_();
                };
                code.if_else(None, leave, |_| {});
            }
            // This traps, unless the slot is newer than the bytes.
            call(code, ty, &given);
        });
        self.compiled.insert(cast);
        Ok(cast)
    }
}

/// Where the bytes are, and what passes a pointer to the function that casts.
struct Types {
    at: u32,
    pointer: GlobalId,
}

impl Types {
    /// Turns a slot on the stack into its type's number.
    fn load(&self, code: &mut InstrSeqBuilder, memory: walrus::MemoryId) {
        let kind = LoadKind::I32_8 { kind: ExtendedLoad::ZeroExtend };
        code.load(memory, kind, MemArg { align: 1, offset: self.at.into() });
    }
}

fn indirect_type(instruction: &Instr) -> Option<TypeId> {
    if let Instr::CallIndirect(ir::CallIndirect { ty, .. }) = instruction {
        Some(*ty)
    } else {
        None
    }
}

/// In a function whose type is `given`, makes a call whose type is `taken`.
fn call_as(
    code: &mut InstrSeqBuilder,
    parameters: &[LocalId],
    given: &Signature,
    taken: &Signature,
    call: impl FnOnce(&mut InstrSeqBuilder),
) {
    let mut left = Vec::from_iter(parameters.iter().zip(&given.0));
    for wanted in &taken.0 {
        match left.iter().position(|(_, ty)| is_integer(**ty) == is_integer(*wanted)) {
            Some(position) => {
                let (local, ty) = left.remove(position);
                convert(code.local_get(*local), Some(*ty), Some(*wanted));
            }
            None => convert(code, None, Some(*wanted)),
        }
    }
    call(code);
    convert(code, taken.1, given.1);
}

fn is_integer(ty: ValType) -> bool {
    matches!(ty, ValType::I32 | ValType::I64)
}

fn convert(code: &mut InstrSeqBuilder, from: Option<ValType>, to: Option<ValType>) {
    match (from, to) {
        _ if from == to => {}
        (Some(ValType::I32), Some(ValType::I64)) => _ = code.unop(UnaryOp::I64ExtendSI32),
        (Some(ValType::I64), Some(ValType::I32)) => _ = code.unop(UnaryOp::I32WrapI64),
        _ => {
            from.inspect(|_| _ = code.drop());
            to.inspect(|ty| _ = code.const_(zero(*ty)));
        }
    }
}
