//! Gives the engine a system to run on: the C in `guest/system` and `guest/files`.

pub mod heap;
mod hooks;
mod libraries;
mod memory;

use anyhow::Result;
use ruvy_core::kit::{Library, Module, Objects, link_tape, link_watch};

use crate::assets;

const OBJECTS: Objects = include!(concat!(env!("OUT_DIR"), "/objects.rs"));

const HANDLER: &str = "rb_threadptr_execute_interrupts";
const OWN_HANDLER: &str = "original.rb_threadptr_execute_interrupts";

/// A function, one that it calls, and what it is to call instead.
const REDIRECTED: [(&str, &str, &str); 7] = [
    ("rb_f_eval", "eval_make_iseq", "compile_eval_or_entry"),
    ("rb_ec_cleanup", "rb_write_error_str", "report_error"),
    ("original.fiber_pool_expand", "mmap", "map_stacks"),
    // Before these block, they handle interrupts until no flag is left, so the timer's must clear.
    ("rb_nogvl", HANDLER, OWN_HANDLER),
    ("rb_thread_call_with_gvl", HANDLER, OWN_HANDLER),
    ("do_select", HANDLER, OWN_HANDLER),
    ("original.rb_thread_io_blocking_call", HANDLER, OWN_HANDLER),
];

/// The first three free what the host frees at once. Without the others the engine has no wasi-vfs
/// and no JavaScript bridge, and `require "js"` is a LoadError.
const EMPTIED: [&str; 5] = [
    "rb_jit_cont_finish",
    "ruby_sig_finalize",
    "ruby_vm_destruct",
    "__wasi_vfs_rt_init_ctor",
    "Init_extra_exts",
];

pub fn install(module: &mut Module, libraries: &[Library]) -> Result<()> {
    heap::clear_packed_files(module)?;
    heap::name_settings(module)?;
    memory::shrink(module)?;
    link_watch(module)?;
    link_tape(module)?;
    module.link_objects(OBJECTS)?;
    libraries::link(module, libraries)?;
    module.leave_headroom()?;
    for (caller, from, to) in REDIRECTED {
        module.redirect(module.id(caller)?, from, to)?;
    }
    EMPTIED.into_iter().try_for_each(|name| module.empty(name))?;
    hooks::install(module)?;
    // These reach a JavaScript import.
    for slot in &mut module.table {
        slot.take_if(|id| assets::source_file(*id).contains("/ext/js/"));
    }
    Ok(())
}
