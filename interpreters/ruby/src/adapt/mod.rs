//! Turns ruby.wasm, a library for JavaScript hosts, into an engine for WASI programs.

mod asyncify;
mod early;
mod fast_paths;
mod files;
mod guards;
pub mod heap;
mod jumps;
mod memory;
pub mod memory_map;
mod offsets;
mod pattern;
mod rewinding;
mod sites;
mod vm_loop;

use anyhow::{Context, Result, ensure};
use memory_map::{STACK_TOP, STATIC_DATA};
use pattern::reads;
use ruvy_core::kit::{Module, Names, link_tape, link_watch};

use crate::assets;

/// The engine's globals in order, each with a function that reads it.
const GLOBALS: [(&str, &str); 3] = [
    ("stack_pointer", "rb_wasm_get_stack_pointer"),
    ("state", "asyncify_get_state"),
    ("buffer", "asyncify_stop_rewind"),
];

pub fn adapt() -> Result<Module> {
    let mut names = Names::default();
    offsets::define(&mut names)?;
    memory_map::define(&mut names)?;
    names.define("most_room", guards::MOST_ROOM);
    let mut module = Module::parse(&assets::engine(), names, assets::function_name)?;
    name_globals(&mut module)?;
    let stripped = asyncify::strip(&mut module)?;
    module.lower_stack(STATIC_DATA, STACK_TOP)?;
    heap::clear_packed_files(&mut module)?;
    heap::name_settings(&mut module)?;

    link_watch(&mut module)?;
    module.link("bulk.wat", include_str!("bulk.wat"))?;
    module.link("unwind.wat", include_str!("unwind.wat"))?;
    module.link("process.wat", include_str!("process.wat"))?;
    module.redirect(module.id("rb_f_eval")?, "eval_make_iseq", "compile_eval_or_entry")?;
    module.redirect(module.id("rb_ec_cleanup")?, "rb_write_error_str", "report_error")?;
    module.link("environment.wat", include_str!("environment.wat"))?;
    module.link("thaw.wat", include_str!("thaw.wat"))?;
    link_tape(&mut module)?;
    module.link("cells.wat", include_str!("cells.wat"))?;
    link_deadlines(&mut module)?;
    module.link("data.wat", include_str!("data.wat"))?;
    module.link("dates.wat", include_str!("dates.wat"))?;
    module.link("loading.wat", include_str!("loading.wat"))?;
    files::install(&mut module)?;
    module.link("zones.wat", include_str!("zones.wat"))?;
    memory::shrink(&mut module)?;
    early::install(&mut module)?;
    drop_javascript_bridge(&mut module);

    let wrappers = jumps::localize(&mut module)?;
    let hot = fast_paths::add(&mut module)?;
    let instrumented = asyncify::instrument(&mut module, &stripped, &hot)?;
    jumps::check_buffers(&module, &wrappers)?;
    guards::install(&mut module, &wrappers, &instrumented)?;
    Ok(module)
}

fn name_globals(module: &mut Module) -> Result<()> {
    for (index, (name, reader)) in GLOBALS.into_iter().enumerate() {
        let global = module.name_global(index, name)?;
        ensure!(reads(module, module.id(reader)?, global), "global {index} is not {name}");
    }
    Ok(())
}

fn link_deadlines(module: &mut Module) -> Result<()> {
    const HANDLER: &str = "rb_threadptr_execute_interrupts";
    module.link("deadline.wat", include_str!("deadline.wat"))?;
    let read = Some(module.id("internal_read_func")?);
    let slot = module
        .table
        .iter()
        .position(|id| *id == read)
        .context("nothing points to the engine's read")?;
    module.names.define("read_function", slot);
    module.link("threads.wat", include_str!("threads.wat"))?;
    // Before these block, they handle interrupts until no flag is left, so the timer's must clear.
    for name in
        ["rb_nogvl", "rb_thread_call_with_gvl", "do_select", "original.rb_thread_io_blocking_call"]
    {
        module.redirect(module.id(name)?, HANDLER, &format!("original.{HANDLER}"))?;
    }
    Ok(())
}

/// Empties the table slots of the functions that reach a JavaScript import.
fn drop_javascript_bridge(module: &mut Module) {
    for slot in &mut module.table {
        slot.take_if(|id| assets::source_file(*id).contains("/ext/js/"));
    }
}
