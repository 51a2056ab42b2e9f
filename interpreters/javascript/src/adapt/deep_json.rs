//! Lets JSON nest 2,000 levels deep on the host's stack.

use anyhow::{Result, bail};
use ruvy_core::kit::{Module, assigned};
use walrus::ir::{self, Instr, LoadKind, MemArg, StoreKind};
use walrus::{FunctionId, InstrSeqBuilder, LocalId, ValType};

/// What each level is charged. Cranelift's frames for x86-64 are 160 bytes for parsing and, once
/// patched, under 200 for writing: a third of the general estimate.
pub const FRAME: u32 = 224;

/// Returns the two functions that recurse once for each level.
pub fn patch(module: &mut Module) -> Result<[FunctionId; 2]> {
    let parse = module.callees(module.id("JS_ParseJSON")?).flat_map(|id| module.callees(id));
    let parse = recursive(module, parse.collect(), ValType::I64)?;
    let write =
        recursive(module, module.callees(module.id("JS_JSONStringify")?).collect(), ValType::I32)?;
    keep_values_in_memory(module, write)?;
    Ok([parse, write])
}

fn recursive(module: &Module, mut among: Vec<FunctionId>, result: ValType) -> Result<FunctionId> {
    among.retain(|id| {
        module.signature(*id).1 == Some(result) && module.callees(*id).any(|callee| callee == *id)
    });
    among.sort();
    among.dedup();
    let [found] = among[..] else { bail!("the engine does not recurse for JSON as expected") };
    Ok(found)
}

/// Moves a function's 64-bit locals from the host's stack to the one in linear memory.
fn keep_values_in_memory(module: &mut Module, id: FunctionId) -> Result<()> {
    let locals = module.instructions(id).into_iter().filter_map(assigned);
    let mut moved =
        Vec::from_iter(locals.filter(|local| module.wasm.locals.get(*local).ty() == ValType::I64));
    moved.sort();
    moved.dedup();
    let (memory, stack_pointer) = (module.wasm.get_memory_id()?, module.global("stack_pointer")?);
    let [base, value] = [ValType::I32, ValType::I64].map(|ty| module.wasm.locals.add(ty));
    let place = |local: &LocalId| {
        Some(MemArg { align: 8, offset: 8 * moved.binary_search(local).ok()? as u64 })
    };
    let store = |out: &mut InstrSeqBuilder, from, place| {
        out.local_get(base).local_get(from).store(memory, StoreKind::I64 { atomic: false }, place);
    };
    module.rewrite(id, |rest, out| {
        let (Instr::LocalGet(ir::LocalGet { local })
        | Instr::LocalSet(ir::LocalSet { local })
        | Instr::LocalTee(ir::LocalTee { local })) = &rest[0]
        else {
            return 0;
        };
        let Some(place) = place(local) else { return 0 };
        if !rest[0].is_local_get() {
            store(out.local_set(value), value, place);
        }
        if !rest[0].is_local_set() {
            out.local_get(base).load(memory, LoadKind::I64 { atomic: false }, place);
        }
        1
    });
    module.count_frame(
        id,
        stack_pointer,
        (8 * moved.len() as u32).next_multiple_of(16),
        |out, _| {
            out.global_get(stack_pointer).local_set(base);
            moved
                .iter()
                .filter_map(|local| Some((*local, place(local)?)))
                .for_each(|(local, place)| store(out, local, place));
        },
    );
    Ok(())
}
