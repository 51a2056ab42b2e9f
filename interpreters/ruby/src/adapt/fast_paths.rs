//! Takes Asyncify's checks out of the hottest functions.
//!
//! Asyncify puts every stretch of code under a test of its state, so that rewinding can skip it.
//! A function that was not entered by rewinding never needs those tests. So each function here gets
//! a copy in which they are constant, and keeps the original for rewinding. Copies cost size, so the
//! list is what a profile of the throughput benchmarks puts first.

use anyhow::{Result, ensure};
use ruvy_core::kit::{Body, Code, FunctionId, Module};
use wasm_encoder::{BlockType, InstructionSink};
use wasmparser::BlockType::Empty;
use wasmparser::Operator::{self, Block, Else, End, GlobalGet, I32Const, I32Eq, I32Eqz, If, Loop};

use super::{STATE, vm_loop};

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
        let id = module.id(name)?;
        specialize(module, id, module.code(id)?.clone(), |code| _ = code.return_())?;
    }
    let id = module.id("vm_exec_core")?;
    let rewinding = vm_loop::hand_over(module.code(id)?)?;
    let current_ec = module.id("rb_current_ec_noinline")?;
    let original = specialize(module, id, rewinding, |code| vm_loop::take_over(code, current_ec))?;
    Ok([id, original])
}

/// Takes the tests out of a function. When it is entered by rewinding it calls
/// `rewinding` instead, and `then` follows that call. Returns the new function for `rewinding`.
fn specialize(
    module: &mut Module,
    id: FunctionId,
    rewinding: Code,
    then: impl FnOnce(&mut InstructionSink),
) -> Result<FunctionId> {
    let (name, ty) = (module.function(id).name.clone(), module.function(id).ty);
    let original = module.add(&format!("{name} (rewinding)"), ty, Body::Code(rewinding))?;
    let parameters = module.signature(id).params().len() as u32;

    let code = module.code(id)?.clone();
    let operators: Vec<_> = code.operators().collect();
    let (mut index, mut skip, mut unwind_checks) = (0, 0, 0);
    let copy = code.edit(
        |code| {
            code.global_get(STATE).if_(BlockType::Empty);
            (0..parameters).for_each(|index| _ = code.local_get(index));
            then(code.call(original));
            code.end();
        },
        |_, editor| {
            match operators[index..] {
                _ if skip > 0 => skip -= 1,
                // Only this test, which follows each call, can find the state changed.
                [GlobalGet { global_index: STATE }, I32Const { value: 1 }, I32Eq, ..] => {
                    unwind_checks += 1;
                    editor.keep();
                }
                [
                    GlobalGet { global_index: STATE },
                    I32Eqz,
                    If { blockty: Empty },
                    ref body @ ..,
                ] if length_without_else(body).is_some() => {
                    skip = 2;
                    editor.emit().block(BlockType::Empty);
                }
                [
                    GlobalGet { global_index: STATE },
                    I32Const { value: 2 },
                    I32Eq,
                    If { .. },
                    ref body @ ..,
                ] if let Some(length) = length_without_else(body) => {
                    skip = 3 + length;
                }
                [GlobalGet { global_index: STATE }, ..] => _ = editor.emit().i32_const(0),
                _ => editor.keep(),
            }
            index += 1;
        },
    )?;
    ensure!(unwind_checks > 0, "`{name}` does not check for unwinding as expected");
    module.set_code(id, copy);
    Ok(original)
}

/// How many operators an `if` holds, its `end` included, unless it has an `else`.
fn length_without_else(body: &[Operator]) -> Option<usize> {
    let mut depth = 0;
    for (length, operator) in (1..).zip(body) {
        match (operator, depth) {
            (Block { .. } | Loop { .. } | If { .. }, _) => depth += 1,
            (Else, 0) => break,
            (End, 0) => return Some(length),
            (End, _) => depth -= 1,
            _ => {}
        }
    }
    None
}
