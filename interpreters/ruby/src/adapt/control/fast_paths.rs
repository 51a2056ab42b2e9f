//! Spends size on the functions that a profile of the throughput benchmarks puts first.

use std::collections::HashSet;

use anyhow::{Result, ensure};
use ruvy_core::kit::Module;
use walrus::FunctionId;

/// Each function and those to inline in it, callees first. Every Float is an object here, and every
/// block that C calls goes through the same few frames.
const INLINED: &[(&str, &[&str])] = &[
    ("rb_wb_protected_newobj_of", &["newobj_of"]),
    ("rb_obj_freeze_inline", &["rb_shape_transition_frozen", "rb_freeze_singleton_class"]),
    ("rb_float_new_in_heap", &["rb_wb_protected_newobj_of", "rb_obj_freeze_inline"]),
    ("gc_sweep_plane", &["rb_gc_obj_free_vm_weak_references", "rb_gc_obj_free"]),
    (
        "invoke_block_from_c_bh",
        &["vm_yield_with_cfunc", "vm_callee_setup_block_arg", "rb_ec_stack_check"],
    ),
    ("rb_vm_exec", &["rb_wasm_try_catch_init", "ruby_xfree"]),
    ("rb_call0", &["gccct_method_search", "rb_ec_stack_check"]),
    ("rb_sym_proc_call", &["rb_funcall_with_block_kw"]),
    ("ary_ensure_room_for_push", &["rb_gc_obj_slot_size"]),
    ("vm_call_cfunc_with_frame", &["vm_call_cfunc_with_frame_"]),
];

/// The other hot ones.
const HOT: &[&str] = &[
    "callable_method_entry_or_negative",
    "rb_ary_push",
    "rb_gc_writebarrier",
    "rb_yield",
    "vm_call0_body",
    "vm_call_iseq_setup",
    "vm_call_iseq_setup_normal_0start_0params_0locals",
    "vm_call_iseq_setup_normal_0start_1params_1locals",
    "vm_call_iseq_setup_normal_0start_2params_2locals",
    "vm_callee_setup_arg",
    "vm_exec_bottom_main",
    "vm_exec_loop",
    "vm_lookup_cc",
    "vm_sendish",
];

/// Returns the hot functions.
pub fn add(module: &mut Module) -> Result<HashSet<FunctionId>> {
    for (caller, names) in INLINED {
        for name in *names {
            let count = module.inline(module.id(caller)?, module.id(name)?);
            ensure!(count > 0, "`{caller}` does not call `{name}`");
        }
    }
    let inlined = INLINED.iter().flat_map(|(caller, names)| names.iter().chain([caller]));
    HOT.iter().chain(inlined).map(|name| module.id(name)).collect()
}
