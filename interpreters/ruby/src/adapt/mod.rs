//! Turns ruby.wasm, a library for JavaScript hosts, into an engine for WASI programs.

mod fast_paths;
mod files;
mod guards;
pub mod heap;
mod jumps;
mod memory;
pub mod pattern;
mod vm_loop;

use anyhow::{Result, ensure};
use pattern::expect_numbers;
use ruvy_core::kit::{Glue, Module};
use wasmparser::Operator;

use crate::assets;

/// The engine's globals: C's stack pointer, and Asyncify's state and buffer.
const STACK_POINTER: u32 = 0;
const STATE: u32 = 1;
const BUFFER: u32 = 2;

/// Memory begins with the stack, and the engine's static data follows it.
pub const STATIC_DATA: u32 = 16 << 20;

/// The glue keeps its names and variables between the two.
pub const STACK_TOP: u32 = STATIC_DATA - 1024;

/// Where a guard leaves its arguments for a new segment.
const SPILL_ARGUMENTS: u32 = 0xff_ff00;
const SPILL_ARGUMENTS_SIZE: u32 = 176;

/// The struct layouts that the glue relies on, each by a function that shows it.
const LAYOUTS: [(&str, &[u32]); 12] = [
    ("rb_str_bytesize", &[12]),
    ("rb_string_value_ptr", &[16, 0x2000]),
    ("_rb_wasm_setjmp_internal", &[24_596]),
    ("rb_wasm_try_catch_loop_run", &[4, 8, 12, 16]),
    ("rb_wasm_handle_fiber_unwind", &[4, 8, 12, 24_597]),
    ("coroutine_trampoline", &[24_608]),
    ("fiber_switch", &[49_384, 49_384 + 24_612]),
    ("rb_gc_mark_machine_context", &[100, 104]),
    ("rb_source_location_cstr", &[4, 8, 16, 28, 0x80]),
    ("rb_execution_context_mark", &[0x7fff_0001, 0x4444_0001]),
    ("rb_thread_check_ints", &[16, 20]),
    ("default_mt", &[2_500]),
];

pub fn adapt() -> Result<Module> {
    let mut module = Module::decode(&assets::engine(), &assets::function_names())?;
    let engine_functions = module.functions.len();
    module.exports.clear();
    name_globals(&mut module)?;
    LAYOUTS
        .iter()
        .try_for_each(|(function, numbers)| expect_numbers(&module, function, numbers))?;

    let heap_base = heap::clear_packed_files(&mut module)?;
    Glue::new("bulk.wat", include_str!("bulk.wat")).link(&mut module)?;
    Glue::new("unwind.wat", include_str!("unwind.wat"))
        .constant("most_room", guards::MOST_ROOM)
        .constant("arguments", SPILL_ARGUMENTS)
        .constant("arguments_size", SPILL_ARGUMENTS_SIZE)
        .link(&mut module)?;
    Glue::new("process.wat", include_str!("process.wat")).link(&mut module)?;
    module.redirect(module.id("rb_f_eval")?, "eval_make_iseq", "compile_eval_or_entry")?;
    module.redirect(module.id("rb_ec_cleanup")?, "rb_write_error_str", "report_error")?;
    Glue::new("thaw.wat", include_str!("thaw.wat")).link(&mut module)?;
    link_deadlines(&mut module)?;
    files::install(&mut module)?;
    memory::shrink(&mut module, heap_base)?;
    drop_javascript_bridge(&mut module)?;

    let wrappers = jumps::localize(&mut module)?;
    let vm_loop = fast_paths::add(&mut module)?;
    guards::install(&mut module, engine_functions, &wrappers, vm_loop)?;
    Ok(module)
}

fn name_globals(module: &mut Module) -> Result<()> {
    let names = [
        (STACK_POINTER, "stack_pointer", "rb_wasm_get_stack_pointer"),
        (STATE, "state", "asyncify_get_state"),
        (BUFFER, "buffer", "asyncify_stop_rewind"),
    ];
    for (index, name, reader) in names {
        let read = Operator::GlobalGet { global_index: index };
        ensure!(
            module.code(module.id(reader)?)?.operators().any(|op| op == read),
            "global {index} is not {name}"
        );
        module.globals[index as usize].name = name.into();
    }
    let stack_pointer = &mut module.globals[STACK_POINTER as usize];
    ensure!(stack_pointer.value == i64::from(STATIC_DATA), "the engine's stack is not 16 MiB");
    stack_pointer.value = STACK_TOP.into();
    Ok(())
}

fn link_deadlines(module: &mut Module) -> Result<()> {
    const HANDLER: &str = "rb_threadptr_execute_interrupts";
    Glue::new("deadline.wat", include_str!("deadline.wat")).link(module)?;
    // Before these block, they handle interrupts until no flag is left, so the timer's must clear.
    for name in
        ["rb_nogvl", "rb_thread_call_with_gvl", "do_select", "original.rb_thread_io_blocking_call"]
    {
        module.redirect(module.id(name)?, HANDLER, &format!("original.{HANDLER}"))?;
    }
    Ok(())
}

/// Empties the table slots of the functions that reach a JavaScript import.
fn drop_javascript_bridge(module: &mut Module) -> Result<()> {
    for slot in &mut module.table {
        if let Some(id) = *slot
            && assets::source_file(id).contains("/ext/js/")
        {
            *slot = None;
        }
    }
    Ok(())
}
