//! What the glue knows of CRuby's structures and constants. Each value is read from the debug
//! information of the engine's own release, so a new release brings its own.

use anyhow::{Context, Result, ensure};
use ruvy_core::kit::{Names, wasi};

use crate::assets;

/// The glue's name, and C's: an enumerator, `struct.member`, `struct.sizeof`, or a sum of these.
const OFFSETS: &[(&str, &str)] = &[
    ("Qnil", "RUBY_Qnil"),
    ("Qtrue", "RUBY_Qtrue"),
    ("string.length", "RString.len"),
    ("string.pointer", "RString.as.heap.ptr"),
    ("string.embedded", "RString.as.embed.ary"),
    ("string.no_embed", "RSTRING_NOEMBED"),
    ("string.is_ascii", "RUBY_ENC_CODERANGE_7BIT"),
    ("string.is_valid", "RUBY_ENC_CODERANGE_VALID"),
    ("id.initialize", "idInitialize"),
    ("io.unwritten", "rb_io.wbuf + rb_io_internal_buffer.len"),
    ("float.value", "RFloat.float_value"),
    ("type.mask", "RUBY_T_MASK"),
    ("type.class", "RUBY_T_CLASS"),
    ("iseq.body", "rb_iseq_struct.body"),
    ("body.calls", "rb_iseq_constant_body.call_data"),
    ("body.call_count", "rb_iseq_constant_body.ci_size"),
    ("call.info", "rb_call_data.ci"),
    ("call.sizeof", "rb_call_data.sizeof"),
    ("type.float", "RUBY_T_FLOAT"),
    ("type.string", "RUBY_T_STRING"),
    ("ec.vm_stack", "rb_execution_context_struct.vm_stack"),
    ("ec.vm_stack_size", "rb_execution_context_struct.vm_stack_size"),
    ("ec.cfp", "rb_execution_context_struct.cfp"),
    ("ec.interrupt_flag", "rb_execution_context_struct.interrupt_flag"),
    ("ec.fiber", "rb_execution_context_struct.fiber_ptr"),
    ("ec.thread", "rb_execution_context_struct.thread_ptr"),
    ("ec.own_scope", "rb_execution_context_struct.root_lep"),
    ("thread.vm", "rb_thread_struct.vm"),
    ("vm.heap", "rb_vm_struct.gc.objspace"),
    ("gc.at_once", "GPR_FLAG_MALLOC + GPR_FLAG_IMMEDIATE_MARK + GPR_FLAG_IMMEDIATE_SWEEP"),
    ("gc.whole_heap", "GPR_FLAG_FULL_MARK"),
    ("pool.count", "fiber_pool.count"),
    ("pool.used", "fiber_pool.used"),
    ("typed.data", "RTypedData.data"),
    ("argf.has_begun", "argf.init_p"),
    ("argf.wants_next", "argf.next_p"),
    ("autoloading.constant", "autoload_load_arguments.autoload_const"),
    ("autoloaded.source", "autoload_const.autoload_data_value"),
    ("autoload.feature", "autoload_data.feature"),
    ("thread.root_fiber", "rb_thread_struct.root_fiber"),
    ("fiber.resumer", "rb_fiber_struct.prev"),
    ("fiber.ec", "rb_fiber_struct.cont + rb_context_struct.saved_ec"),
    ("file.io", "RFile.fptr"),
    ("io.fd", "rb_io.fd"),
    ("ec.stack_end", "rb_execution_context_struct.machine.stack_end"),
    ("ec.registers", "rb_execution_context_struct.machine.regs"),
    ("info.name", "rb_callinfo.mid"),
    ("info.count", "rb_callinfo.argc"),
    ("info.sizeof", "rb_callinfo.sizeof"),
    ("interrupt.timer", "TIMER_INTERRUPT_MASK"),
    ("frame.sizeof", "rb_control_frame_struct.sizeof"),
    ("frame.pc", "rb_control_frame_struct.pc"),
    ("frame.iseq", "rb_control_frame_struct.iseq"),
    ("frame.ep", "rb_control_frame_struct.ep"),
    ("frame.is_native", "VM_FRAME_FLAG_CFRAME"),
    ("frame.magic_mask", "VM_FRAME_MAGIC_MASK"),
    ("frame.magic_top", "VM_FRAME_MAGIC_TOP"),
    ("jump.engine_size", "rb_wasm_jmp_buf.sizeof"),
    ("jump.engine_state", "rb_wasm_jmp_buf.state"),
    ("try.handler", "rb_wasm_try_catch.catch_f"),
    ("try.context", "rb_wasm_try_catch.context"),
    ("try.stack_pointer", "rb_wasm_try_catch.stack_pointer"),
    ("try.state", "rb_wasm_try_catch.state"),
    ("fiber.entry", "rb_wasm_fiber_context.entry_point"),
    ("fiber.first_argument", "rb_wasm_fiber_context.arg0"),
    ("fiber.second_argument", "rb_wasm_fiber_context.arg1"),
    ("fiber.buffer", "rb_wasm_fiber_context.asyncify_buf"),
    ("fiber.is_started", "rb_wasm_fiber_context.is_started"),
    ("fiber.stack_top", "coroutine_context.current_sp"),
    ("fiber.stack_bottom", "coroutine_context.stack_base"),
    ("generator.next", "rb_random_mt_t.mt + MT.next"),
    ("reading.fd", "io_internal_read_struct.fd"),
    ("reading.nonblock", "io_internal_read_struct.nonblock"),
    ("visibility.public", "METHOD_VISI_PUBLIC"),
    ("chunk.head", "malloc_chunk.head"),
];

pub fn define(names: &mut Names) -> Result<()> {
    for (name, parts) in OFFSETS {
        names.define(name, find(parts)?);
    }
    // An internal object has its kind in the first four of the flags that are a type's own.
    let memo = |kind: u32, ty| anyhow::Ok(kind << find("RUBY_FL_USHIFT")? | find(ty)?);
    names.define("type.memo_mask", memo(15, "RUBY_T_MASK")?);
    names.define("type.iseq", memo(find("imemo_iseq")?, "RUBY_T_IMEMO")?);
    check_wasi()
}

/// The value of a C name, or of a sum of them.
pub fn find(parts: &str) -> Result<u32> {
    let value = |part| assets::c_value(part).with_context(|| format!("the engine has no `{part}`"));
    parts.split(" + ").map(value).sum()
}

/// Compares each `STRUCT_MEMBER` of the core's table with wasi-libc's `__wasi_struct_t.member`.
fn check_wasi() -> Result<()> {
    let mut checked = 0;
    for (name, value) in wasi::NUMBERS {
        if let Some(found) =
            assets::c_value(&format!("__wasi_{}", name.to_lowercase().replacen('_', "_t.", 1)))
        {
            ensure!(found == *value, "WASI's {name} is {found}, not {value}");
            checked += 1;
        }
    }
    ensure!(checked > 0, "the engine does not describe WASI's structures");
    Ok(())
}
