//! Tunes the two copies of the VM's loop that `fast_paths.rs` makes.
//!
//! Both changes rest on one fact: between two instructions all of the VM's state is in `ec`, so the
//! loop may as well be entered afresh there.

use std::collections::HashSet;

use anyhow::{Context, Result, ensure};
use ruvy_core::kit::{Code, FunctionId};
use wasm_encoder::{BlockType, InstructionSink};
use wasmparser::Operator::{
    self, BrTable, Call, GlobalSet, I32Add, I32Const, I32Sub, LocalGet, LocalSet, LocalTee, Loop,
};

use super::{STACK_POINTER, STATE};

/// What the rewinding copy returns to hand over. It is an address that no object can have.
const HAND_OVER: i32 = 8;

/// The VM has over a hundred instructions, and no other switch here comes close.
const LEAST_INSTRUCTIONS: u32 = 100;

/// Returns the code of the fast copy, and of the rewinding one.
pub fn split(code: &Code) -> Result<(Code, Code)> {
    let operators: Vec<_> = code.operators().collect();
    let head = dispatch_loop(&operators).context("the VM's loop does not dispatch as expected")?;
    let (frame, base, size) =
        stack_frame(&operators[..head]).context("the VM's loop has no frame")?;
    let epilogue = [
        LocalGet { local_index: base },
        I32Const { value: size },
        I32Add,
        GlobalSet { global_index: STACK_POINTER },
    ];
    ensure!(operators.windows(4).any(|found| found == epilogue), "the VM's loop keeps its frame");

    // Asyncify may save any local after any call, so the compiler would carry them all round the
    // loop. A local that is zero on entry can be zero at every turn.
    let set_on_entry: HashSet<_> =
        operators[frame..head].iter().filter_map(written_local).collect();
    let fast = insert_after(code, head, |sink| {
        for (index, ty) in
            (1..).zip(code.locals()).filter(|(index, _)| !set_on_entry.contains(index))
        {
            super::zero(sink, Some(ty));
            sink.local_set(index);
        }
    })?;

    // Every collection rewinds the stack. The slow copy finishes that one instruction, and leaves.
    let rewinding = insert_after(code, head, |sink| {
        sink.global_get(STATE).i32_eqz().if_(BlockType::Empty);
        sink.local_get(base).i32_const(size).i32_add().global_set(STACK_POINTER);
        sink.i32_const(HAND_OVER).return_().end();
    })?;
    Ok((fast, rewinding))
}

/// Follows the fast copy's call to the rewinding one. A rewinding caller need not pass `ec` again.
pub fn take_over(code: &mut InstructionSink, current_ec: FunctionId) {
    code.local_tee(0).i32_const(HAND_OVER).i32_ne().if_(BlockType::Empty);
    code.local_get(0).return_().end();
    code.call(current_ec).local_set(0);
}

/// The position of the first loop, if it begins with the switch on the next instruction.
fn dispatch_loop(operators: &[Operator]) -> Option<usize> {
    let head = operators.iter().position(|operator| matches!(operator, Loop { .. }))?;
    let next =
        operators[head..].iter().find(|next| matches!(next, BrTable { .. } | Call { .. }))?;
    matches!(next, BrTable { targets } if targets.len() >= LEAST_INSTRUCTIONS).then_some(head)
}

/// Where the function makes its frame on the linear stack, the local that holds it, and its size.
fn stack_frame(prologue: &[Operator]) -> Option<(usize, u32, i32)> {
    prologue.windows(4).enumerate().find_map(|(position, found)| match *found {
        [
            I32Const { value },
            I32Sub,
            LocalTee { local_index },
            GlobalSet { global_index: STACK_POINTER },
        ] => Some((position, local_index, value)),
        _ => None,
    })
}

fn written_local(operator: &Operator) -> Option<u32> {
    match *operator {
        LocalSet { local_index } | LocalTee { local_index } => Some(local_index),
        _ => None,
    }
}

fn insert_after(
    code: &Code,
    position: usize,
    write: impl Fn(&mut InstructionSink),
) -> Result<Code> {
    let mut positions = 0..;
    code.edit(
        |_| (),
        |_, editor| {
            editor.keep();
            if positions.next() == Some(position) {
                write(&mut editor.emit());
            }
        },
    )
}
