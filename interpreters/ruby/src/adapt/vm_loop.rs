//! Gets the VM's loop back onto its fast copy (see `fast_paths.rs`) after it has been rewound.
//!
//! Every collection rewinds the stack, and the loop may then run for a long time. But between two
//! instructions all of the VM's state is in `ec`, so the loop may as well be entered afresh there.

use anyhow::{Context, Result, ensure};
use ruvy_core::kit::{Code, FunctionId};
use wasm_encoder::{BlockType, InstructionSink};
use wasmparser::Operator::{
    self, BrTable, Call, GlobalSet, I32Add, I32Const, I32Sub, LocalGet, LocalTee, Loop,
};

use super::{STACK_POINTER, STATE};

/// What the rewinding copy returns to hand over. It is an address that no object can have.
const HAND_OVER: i32 = 8;

/// The VM has over a hundred instructions, and no other switch here comes close.
const LEAST_INSTRUCTIONS: u32 = 100;

/// The rewinding copy, which finishes one instruction and leaves.
pub fn hand_over(code: &Code) -> Result<Code> {
    let operators: Vec<_> = code.operators().collect();
    let head = dispatch_loop(&operators).context("the VM's loop does not dispatch as expected")?;
    let (base, size) = stack_frame(&operators[..head]).context("the VM's loop has no frame")?;
    let epilogue = [
        LocalGet { local_index: base },
        I32Const { value: size },
        I32Add,
        GlobalSet { global_index: STACK_POINTER },
    ];
    ensure!(operators.windows(4).any(|found| found == epilogue), "the VM's loop keeps its frame");

    let mut positions = 0..;
    code.edit(
        |_| (),
        |_, editor| {
            editor.keep();
            if positions.next() == Some(head) {
                let mut code = editor.emit();
                code.global_get(STATE).i32_eqz().if_(BlockType::Empty);
                code.local_get(base).i32_const(size).i32_add().global_set(STACK_POINTER);
                code.i32_const(HAND_OVER).return_().end();
            }
        },
    )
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

/// The local that holds the function's frame on the linear stack, and the frame's size.
fn stack_frame(prologue: &[Operator]) -> Option<(u32, i32)> {
    prologue.windows(4).find_map(|found| match *found {
        [
            I32Const { value },
            I32Sub,
            LocalTee { local_index },
            GlobalSet { global_index: STACK_POINTER },
        ] => Some((local_index, value)),
        _ => None,
    })
}
