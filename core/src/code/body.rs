//! Reads, edits and copies the bodies of a [`Module`]'s functions.

use std::collections::{HashMap, HashSet};

use anyhow::{Result, ensure};
use rayon::prelude::*;
use walrus::ir::{self, Instr, InstrSeqId, InstrSeqType, Value};
use walrus::{
    FunctionBuilder, FunctionId, FunctionKind, InstrSeqBuilder, LocalFunction, LocalId, ValType,
};

use super::module::Module;

/// A body apart from its module: the entry block, and then every other.
pub struct Blocks(pub(super) Vec<(InstrSeqId, InstrSeqType, Vec<Instr>)>);

impl Module {
    /// A function's body, unless it is an import.
    pub fn body(&self, id: FunctionId) -> Option<&LocalFunction> {
        match &self.wasm.funcs.get(id).kind {
            FunctionKind::Local(body) => Some(body),
            _ => None,
        }
    }

    /// The body of a function that is not an import.
    pub fn body_mut(&mut self, id: FunctionId) -> &mut LocalFunction {
        self.wasm.funcs.get_mut(id).kind.unwrap_local_mut()
    }

    /// A function's instructions in order, each block before what it holds.
    pub fn instructions(&self, id: FunctionId) -> impl Iterator<Item = &Instr> {
        self.body(id).into_iter().flat_map(instructions)
    }

    /// The functions that a function calls directly, once for each call site.
    pub fn callees(&self, id: FunctionId) -> impl Iterator<Item = FunctionId> {
        self.instructions(id).filter_map(callee)
    }

    /// The functions that call `id` directly.
    pub fn callers(&self, id: FunctionId) -> Vec<FunctionId> {
        self.functions_with(|instruction| callee(instruction) == Some(id))
    }

    /// The functions that have an instruction which passes the test.
    pub fn functions_with(&self, test: impl Fn(&Instr) -> bool + Sync) -> Vec<FunctionId> {
        let has = |id: &FunctionId| self.instructions(*id).any(&test);
        self.functions().into_par_iter().filter(has).collect()
    }

    /// Runs a pass on every body, in parallel, and returns what it says of each.
    pub fn each_body<T: Send>(
        &mut self,
        pass: impl Fn(FunctionId, &mut LocalFunction) -> Option<T> + Sync,
    ) -> Vec<T> {
        self.wasm.funcs.par_iter_local_mut().filter_map(|(id, body)| pass(id, body)).collect()
    }

    /// The constants and offsets in a function, any of which may be an address.
    pub fn numbers(&self, id: FunctionId) -> impl Iterator<Item = u32> {
        self.instructions(id).filter_map(|instruction| match instruction {
            Instr::Load(ir::Load { arg, .. }) | Instr::Store(ir::Store { arg, .. }) => {
                Some(arg.offset as u32)
            }
            other => constant(other),
        })
    }

    /// What the exports and the table reach.
    pub fn live(&self) -> HashSet<FunctionId> {
        let exported = self.wasm.exports.iter().filter_map(|export| match export.item {
            walrus::ExportItem::Function(id) => Some(id),
            _ => None,
        });
        let mut pending: Vec<_> = exported.chain(self.table.iter().flatten().copied()).collect();
        let mut live = HashSet::new();
        while !pending.is_empty() {
            pending.retain(|id| live.insert(*id));
            pending = pending.par_iter().flat_map_iter(|id| self.callees(*id)).collect();
        }
        live
    }

    /// Goes through a function's blocks. At each instruction, `each` sees the rest of the block,
    /// and returns how many instructions it has written others for: 0 keeps the next one.
    pub fn rewrite(
        &mut self,
        id: FunctionId,
        mut each: impl FnMut(&[Instr], &mut InstrSeqBuilder) -> usize,
    ) {
        let body = self.body_mut(id);
        for (block, _, old) in Blocks::of(body).0 {
            let mut out = body.builder_mut().instr_seq(block);
            out.instrs_mut().clear();
            let mut rest = &old[..];
            while let Some(next) = rest.first() {
                let replaced = each(rest, &mut out);
                if replaced == 0 {
                    out.instr(next.clone());
                }
                rest = &rest[replaced.max(1)..];
            }
        }
    }

    /// Makes `caller` call `to` wherever it calls `from`, which it must do at least once.
    pub fn redirect(&mut self, caller: FunctionId, from: &str, to: &str) -> Result<()> {
        let (old, new) = (self.id(from)?, self.id(to)?);
        ensure!(self.ty(old) == self.ty(new), "`{from}` and `{to}` differ in type");
        let calls = self.callees(caller).any(|id| id == old);
        ensure!(calls, "`{}` does not call `{from}`", self.name(caller));
        self.rewrite(caller, |rest, out| match callee(&rest[0]) == Some(old) {
            true => (out.call(new), 1).1,
            false => 0,
        });
        Ok(())
    }

    /// Puts code at the start of a block, which is by default the function's own.
    pub fn prepend(
        &mut self,
        id: FunctionId,
        block: Option<InstrSeqId>,
        write: impl FnOnce(&mut InstrSeqBuilder, &[LocalId]),
    ) {
        let body = self.body_mut(id);
        let (block, parameters) = (block.unwrap_or(body.entry_block()), body.args.clone());
        let mut out = body.builder_mut().instr_seq(block);
        let old = std::mem::take(out.instrs_mut());
        write(&mut out, &parameters);
        out.instrs_mut().extend(old);
    }

    /// Gives a function, or an import, a new body.
    pub fn define(&mut self, id: FunctionId, write: impl FnOnce(&mut InstrSeqBuilder, &[LocalId])) {
        let (types, result) = self.signature(id);
        let parameters: Vec<_> = types.iter().map(|ty| self.wasm.locals.add(*ty)).collect();
        let mut builder = FunctionBuilder::new(&mut self.wasm.types, &types, result.as_slice());
        write(&mut builder.func_body(), &parameters);
        let body = FunctionKind::Local(builder.local_func(parameters));
        if let FunctionKind::Import(old) =
            std::mem::replace(&mut self.wasm.funcs.get_mut(id).kind, body)
        {
            self.wasm.imports.delete(old.import);
        }
    }

    /// Has a function do nothing, and return zero if it returns anything.
    pub fn empty(&mut self, name: &str) -> Result<()> {
        let id = self.id(name)?;
        let result = self.signature(id).1.map(zero);
        self.define(id, |code, _| _ = result.map(|zero| code.const_(zero)));
        Ok(())
    }

    /// Gives a function a body whose ids are all this module's.
    pub fn adopt(&mut self, id: FunctionId, parameters: Vec<LocalId>, Blocks(blocks): Blocks) {
        self.define(id, |out, _| {
            let mut labels = HashMap::from([(blocks[0].0, out.id())]);
            labels.extend(
                blocks[1..].iter().map(|(old, ty, _)| (*old, out.dangling_instr_seq(*ty).id())),
            );
            for (old, _, instructions) in blocks {
                let mut out = out.instr_seq(labels[&old]);
                for mut instruction in instructions {
                    relabel(&mut instruction, |label| labels[&label]);
                    out.instr(instruction);
                }
            }
        });
        self.body_mut(id).args = parameters;
    }

    /// Gives `to` a copy of the body of `from`.
    pub fn copy_body(&mut self, from: FunctionId, to: FunctionId) {
        let body = self.body_mut(from);
        let (parameters, range) = (body.args.clone(), body.original_range.clone());
        let blocks = Blocks::of(body);
        self.adopt(to, parameters, blocks);
        self.body_mut(to).original_range = range;
    }

    /// Adds a copy of a function.
    pub fn duplicate(&mut self, id: FunctionId, name: &str) -> Result<FunctionId> {
        ensure!(self.body(id).is_some(), "`{}` is an import", self.name(id));
        let copy = self.declare(name, self.ty(id))?;
        self.copy_body(id, copy);
        Ok(copy)
    }
}

impl Blocks {
    pub fn of(body: &LocalFunction) -> Self {
        let copy = |id| body.block(id).iter().map(|(each, _)| each.clone()).collect();
        Self(blocks(body).into_iter().map(|id| (id, body.block(id).ty, copy(id))).collect())
    }

    pub fn instructions_mut(&mut self) -> impl Iterator<Item = &mut Instr> {
        self.0.iter_mut().flat_map(|(.., instructions)| instructions)
    }
}

/// A body's instructions in order, each block before what it holds. Whole engines are searched with
/// this many times, so it is a plain iterator that a search can leave early.
pub fn instructions(body: &LocalFunction) -> impl Iterator<Item = &Instr> {
    let (mut current, mut outer) = (body.block(body.entry_block()).iter(), Vec::new());
    std::iter::from_fn(move || {
        loop {
            let Some((instruction, _)) = current.next() else {
                current = outer.pop()?;
                continue;
            };
            for child in children(instruction).rev() {
                outer.push(std::mem::replace(&mut current, body.block(child).iter()));
            }
            return Some(instruction);
        }
    })
}

/// The blocks that an instruction holds.
#[inline]
pub fn children(instruction: &Instr) -> impl DoubleEndedIterator<Item = InstrSeqId> + use<> {
    let held = match instruction {
        Instr::Block(ir::Block { seq }) | Instr::Loop(ir::Loop { seq }) => [Some(*seq), None],
        Instr::IfElse(arms) => [Some(arms.consequent), Some(arms.alternative)],
        _ => [None, None],
    };
    held.into_iter().flatten()
}

/// The blocks of a body, each before those that it holds.
pub fn blocks(body: &LocalFunction) -> Vec<InstrSeqId> {
    let (mut ids, mut pending) = (Vec::new(), vec![body.entry_block()]);
    while let Some(id) = pending.pop() {
        pending.extend(body.block(id).iter().flat_map(|(each, _)| children(each)));
        ids.push(id);
    }
    ids
}

/// Changes each block that an instruction holds or branches to.
pub fn relabel(instruction: &mut Instr, new: impl Fn(InstrSeqId) -> InstrSeqId) {
    let labels = match instruction {
        Instr::Block(ir::Block { seq }) | Instr::Loop(ir::Loop { seq }) => vec![seq],
        Instr::Br(ir::Br { block }) | Instr::BrIf(ir::BrIf { block }) => vec![block],
        Instr::IfElse(arms) => vec![&mut arms.consequent, &mut arms.alternative],
        Instr::BrTable(table) => table.blocks.iter_mut().chain([&mut table.default]).collect(),
        _ => return,
    };
    labels.into_iter().for_each(|label| *label = new(*label));
}

/// The function that an instruction calls directly.
#[inline]
pub fn callee(instruction: &Instr) -> Option<FunctionId> {
    if let Instr::Call(call) = instruction { Some(call.func) } else { None }
}

/// The local that an instruction sets.
pub fn assigned(instruction: &Instr) -> Option<LocalId> {
    match instruction {
        Instr::LocalSet(ir::LocalSet { local }) | Instr::LocalTee(ir::LocalTee { local }) => {
            Some(*local)
        }
        _ => None,
    }
}

/// The value of an `i32.const`.
#[inline]
pub fn constant(instruction: &Instr) -> Option<u32> {
    match instruction {
        Instr::Const(ir::Const { value: Value::I32(value) }) => Some(*value as u32),
        _ => None,
    }
}

/// A type's zero.
pub fn zero(ty: ValType) -> Value {
    match ty {
        ValType::I32 => Value::I32(0),
        ValType::F32 => Value::F32(0.0),
        ValType::F64 => Value::F64(0.0),
        _ => Value::I64(0),
    }
}
