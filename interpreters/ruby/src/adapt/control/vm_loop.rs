//! Keeps rewinding out of the VM's loop, where it would cost a test for each instruction.
//!
//! A copy of the loop rewinds, and finishes one instruction. Between two of them all of the VM's
//! state is in `ec`, so the fast loop can then be entered afresh.

use anyhow::{Context, Result, ensure};
use ruvy_core::kit::{Module, constant};
use walrus::ir::{BinaryOp, Instr, InstrSeqId, UnaryOp};
use walrus::{FunctionId, LocalId};

use crate::adapt::pattern::{is_operation, is_set, when};

/// What the rewinding copy returns to hand over. It is an address that no object can have.
const HAND_OVER: i32 = 8;

/// The VM has over a hundred instructions, and no other switch here comes close.
const LEAST_INSTRUCTIONS: usize = 100;

pub struct Copies {
    pub fast: FunctionId,
    pub rewinding: FunctionId,
    /// The copy's loop.
    head: InstrSeqId,
    /// The local that points at its frame, and the frame's size.
    frame: (LocalId, u32),
}

impl Copies {
    /// Copies the loop, which is not instrumented yet.
    pub fn make(module: &mut Module) -> Result<Self> {
        let (fast, stack_pointer) = (module.id("vm_exec_core")?, module.global("stack_pointer")?);
        let rewinding = module.duplicate(fast, "vm_exec_core (rewinding)")?;
        let all = Vec::from_iter(module.instructions(rewinding));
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
        Ok(Self { fast, rewinding, head: all[head].unwrap_loop().seq, frame: (base, size) })
    }

    /// Has each instrumented copy pass control to the other.
    pub fn join(self, module: &mut Module) -> Result<[FunctionId; 2]> {
        let Self { fast, rewinding, head, frame: (base, size) } = self;
        let (state, stack_pointer) = (module.global("state")?, module.global("stack_pointer")?);
        module.prepend(rewinding, Some(head), |code, _| {
            when(code.global_get(state).unop(UnaryOp::I32Eqz), |code| {
                code.local_get(base).i32_const(size as i32).binop(BinaryOp::I32Add);
                code.global_set(stack_pointer).i32_const(HAND_OVER).return_();
            });
        });
        let current_ec = module.id("rb_current_ec_noinline")?;
        module.prepend(fast, None, |code, parameters| {
            let ec = parameters[0];
            when(code.global_get(state), |code| {
                parameters.iter().for_each(|parameter| _ = code.local_get(*parameter));
                code.call(rewinding).local_tee(ec).i32_const(HAND_OVER).binop(BinaryOp::I32Ne);
                when(code, |code| _ = code.local_get(ec).return_());
                // A rewinding caller need not pass it again.
                code.call(current_ec).local_set(ec);
            });
        });
        Ok([fast, rewinding])
    }
}
