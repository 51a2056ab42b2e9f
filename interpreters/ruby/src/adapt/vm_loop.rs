//! Gets the VM's loop back onto its fast copy (see `fast_paths.rs`) after it has been rewound.
//!
//! Every collection rewinds the stack, and the loop may then run for a long time. But between two
//! instructions all of the VM's state is in `ec`, so the loop may as well be entered afresh there.

use anyhow::{Context, Result, ensure};
use ruvy_core::kit::{Module, constant};
use walrus::ir::{BinaryOp, Instr, UnaryOp};
use walrus::{FunctionId, InstrSeqBuilder, LocalId};

use super::pattern::{is_operation, is_set, when};

/// What the rewinding copy returns to hand over. It is an address that no object can have.
const HAND_OVER: i32 = 8;

/// The VM has over a hundred instructions, and no other switch here comes close.
const LEAST_INSTRUCTIONS: usize = 100;

/// Has the rewinding copy finish one instruction and leave.
pub fn hand_over(module: &mut Module, id: FunctionId) -> Result<()> {
    let (state, stack_pointer) = (module.global("state")?, module.global("stack_pointer")?);
    let all = module.instructions(id);
    // The first loop begins with the switch on the next instruction.
    let head = all.iter().position(|each| each.is_loop()).context("the VM has no loop")?;
    let next = all[head..].iter().find(|next| next.is_br_table() || next.is_call());
    let dispatches =
        matches!(next, Some(Instr::BrTable(table)) if table.blocks.len() >= LEAST_INSTRUCTIONS);
    ensure!(dispatches, "the VM's loop does not dispatch as expected");

    let frame = all[..head].array_windows().find_map(|found| match found {
        [size, minus, Instr::LocalTee(base), set]
            if is_operation(minus, BinaryOp::I32Sub) && is_set(set, stack_pointer) =>
        {
            Some((base.local, constant(size)?))
        }
        _ => None,
    });
    let (base, size) = frame.context("the VM's loop has no frame")?;
    let is_epilogue = |[get, amount, plus, set]: &[&Instr; 4]| {
        matches!(get, Instr::LocalGet(get) if get.local == base)
            && constant(amount) == Some(size)
            && is_operation(plus, BinaryOp::I32Add)
            && is_set(set, stack_pointer)
    };
    ensure!(all.array_windows().any(is_epilogue), "the VM's loop keeps its frame");

    module.prepend(id, Some(all[head].unwrap_loop().seq), |code, _| {
        when(code.global_get(state).unop(UnaryOp::I32Eqz), |code| {
            code.local_get(base).i32_const(size as i32).binop(BinaryOp::I32Add);
            code.global_set(stack_pointer).i32_const(HAND_OVER).return_();
        });
    });
    Ok(())
}

/// Follows the fast copy's call to the rewinding one. A rewinding caller need not pass `ec` again.
pub fn take_over(code: &mut InstrSeqBuilder, ec: LocalId, current_ec: FunctionId) {
    code.local_tee(ec).i32_const(HAND_OVER).binop(BinaryOp::I32Ne);
    when(code, |code| _ = code.local_get(ec).return_());
    code.call(current_ec).local_set(ec);
}
