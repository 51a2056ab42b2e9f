//! Takes Asyncify's checks out of the hottest functions.
//!
//! Asyncify puts every stretch of code under a test of its state, so that rewinding can skip it.
//! A function that was not entered by rewinding never needs those tests. So each function here gets
//! a copy in which they are constant, and keeps the original for rewinding. Copies cost size, so the
//! list is what a profile of the throughput benchmarks puts first.

use anyhow::{Result, ensure};
use ruvy_core::kit::{Module, constant};
use walrus::ir::{self, BinaryOp, Instr, UnaryOp};
use walrus::{FunctionId, InstrSeqBuilder, LocalId};

use super::pattern::{is_get, is_operation, when};
use super::vm_loop;

const HOT: &[&str] = &[
    "vm_exec_loop",
    "vm_sendish",
    "vm_call_cfunc_with_frame_",
    "vm_callee_setup_block_arg",
    "vm_setinstancevariable",
    "vm_yield_with_cfunc",
    "vm_call_iseq_setup_normal_0start_0params_0locals",
    "vm_call_iseq_setup_normal_0start_1params_1locals",
    "vm_call_iseq_setup_normal_0start_2params_2locals",
    "vm_invoke_iseq_block",
    "vm_lookup_cc",
    "callable_method_entry_or_negative",
    "setup_parameters_complex",
    "CALLER_SETUP_ARG",
    "invoke_block_from_c_bh",
    "rb_vm_exec",
    "rb_yield",
    "hash_foreach_call",
    "newobj_of",
    "gc_sweep_plane",
    "rb_gc_obj_free",
    "rb_gc_obj_free_vm_weak_references",
    "rb_wb_protected_newobj_of",
    "rb_gc_writebarrier",
    "gc_mark",
    "generate_json",
    "generate_json_array",
    "json_object_i",
    "json_parse_any",
    "raw_generate_json_string",
];

/// Returns both copies of the VM's loop.
pub fn add(module: &mut Module) -> Result<[FunctionId; 2]> {
    for name in HOT {
        specialize(module, module.id(name)?, |code, _| _ = code.return_())?;
    }
    let (id, current_ec) = (module.id("vm_exec_core")?, module.id("rb_current_ec_noinline")?);
    let rewinding = specialize(module, id, |code, ec| vm_loop::take_over(code, ec, current_ec))?;
    vm_loop::hand_over(module, rewinding)?;
    Ok([id, rewinding])
}

/// Takes the tests out of a function. When it is entered by rewinding it calls a copy that has
/// them, and `then` follows that call, given the first parameter. Returns that copy.
fn specialize(
    module: &mut Module,
    id: FunctionId,
    then: impl FnOnce(&mut InstrSeqBuilder, LocalId),
) -> Result<FunctionId> {
    let (name, state) = (module.name(id).to_owned(), module.global("state")?);
    let rewinding = module.duplicate(id, &format!("{name} (rewinding)"))?;
    let is = |value, [first, second]: [&Instr; 2]| {
        constant(first) == Some(value) && is_operation(second, BinaryOp::I32Eq)
    };
    let mut unwind_checks = 0;
    module.rewrite(id, |rest, out| {
        let mut has_no_else =
            |arms: &ir::IfElse| out.instr_seq(arms.alternative).instrs().is_empty();
        match rest {
            _ if !is_get(&rest[0], state) => 0,
            // Only this test, which follows each call, can find the state changed.
            [_, a, b, ..] if is(1, [a, b]) => {
                unwind_checks += 1;
                0
            }
            [_, Instr::Unop(ir::Unop { op: UnaryOp::I32Eqz }), Instr::IfElse(arms), ..]
                if has_no_else(arms) =>
            {
                out.instr(ir::Block { seq: arms.consequent });
                3
            }
            [_, a, b, Instr::IfElse(arms), ..] if is(2, [a, b]) && has_no_else(arms) => 4,
            _ => {
                out.i32_const(0);
                1
            }
        }
    });
    ensure!(unwind_checks > 0, "`{name}` does not check for unwinding as expected");
    module.prepend(id, None, |code, parameters| {
        when(code.global_get(state), |code| {
            parameters.iter().for_each(|parameter| _ = code.local_get(*parameter));
            then(code.call(rewinding), parameters[0]);
        });
    });
    Ok(rewinding)
}
