//! Makes setjmp cost the same at any depth.
//!
//! The stock setjmp unwinds and rewinds the whole stack, into a 24 KB buffer from malloc. Here each
//! function that calls it is wrapped, so that only its own frame is unwound, into a small buffer on
//! the linear stack. `unwind.wat` holds the other half.

use anyhow::{Result, ensure};
use ruvy_core::kit::{Module, callee, constant};
use walrus::FunctionId;

use crate::adapt::pattern::{is_set, signature_text};

/// The VM loop's buffer holds no locals.
const VM_BUFFER_SIZE: u32 = 16;

/// Returns the wrappers.
pub fn localize(module: &mut Module) -> Result<Vec<FunctionId>> {
    let engine_size = module.names.number("jump.engine_size")?;
    let size = module.names.number("jump.sizeof")?.next_multiple_of(16);
    allocate_on_stack(module, module.id("rb_vm_exec")?, VM_BUFFER_SIZE)?;
    module.redirect(module.id("cont_capture")?, "_rb_wasm_setjmp", "setjmp_continuation")?;

    let mut wrappers = wrap_in_libraries(module)?;
    for id in module.callers(module.id("_rb_wasm_setjmp")?) {
        let name = module.name(id).to_owned();
        if !module.instructions(id).any(|each| constant(each) == Some(engine_size)) {
            // These call setjmp only to show their registers to the GC, and nothing jumps to them.
            let catches =
                module.callees(id).any(|id| module.name(id).starts_with("rb_ec_tag_state"));
            ensure!(!catches, "`{name}` catches jumps, but has no buffer");
            module.redirect(id, "_rb_wasm_setjmp", "enter_blocking_region")?;
            continue;
        }
        module.redirect(id, "_rb_wasm_setjmp", "setjmp")?;
        // This one has the allocator inlined. It is cold, and a full-size buffer works as well.
        if name != "rb_gc_run_obj_finalizer" {
            allocate_on_stack(module, id, size)?;
        }
        wrap(module, id)?;
        wrappers.push(id);
    }
    Ok(wrappers)
}

/// A gem's functions have their buffers already, and call the glue's `setjmp`.
fn wrap_in_libraries(module: &mut Module) -> Result<Vec<FunctionId>> {
    let callers = module.callers(module.id("setjmp")?);
    for id in &callers {
        // The name goes into WAT, and has the gem's in it.
        let is_plain = |c: char| c.is_ascii_alphanumeric() || "_-.".contains(c);
        let name = module.free_name(&module.name(*id).replace(|c| !is_plain(c), "_"));
        module.set_name(*id, &name)?;
        wrap(module, *id)?;
        let inner = module.original(&name)?;
        module.compiled.remove(id);
        module.compiled.insert(inner);
        let own = module.libraries.iter_mut().filter(|library| library.functions.contains(id));
        own.for_each(|library| library.functions.push(inner));
    }
    Ok(callers)
}

/// Instrumenting may add locals, so this comes after it.
pub fn check_buffers(module: &Module, wrappers: &[FunctionId]) -> Result<()> {
    for name in wrappers.iter().map(|id| module.name(*id)) {
        let size = module.locals_size(module.id(&format!("original.{name}"))?);
        let fits = size <= module.names.number("jump.locals.sizeof")?;
        ensure!(fits, "the locals of `{name}` overflow a jump buffer");
    }
    Ok(())
}

/// Turns each `ruby_xmalloc(sizeof(rb_wasm_jmp_buf))` into `jump_buffer(size)`.
fn allocate_on_stack(module: &mut Module, id: FunctionId, size: u32) -> Result<()> {
    let (xmalloc, jump_buffer) = (module.id("ruby_xmalloc")?, module.id("jump_buffer")?);
    let (old_size, stack_pointer) =
        (module.names.number("jump.engine_size")?, module.global("stack_pointer")?);
    let (mut sizes, mut replaced, mut stack_moves) = (0, 0, 0);
    module.rewrite(id, |rest, out| {
        stack_moves += usize::from(is_set(&rest[0], stack_pointer));
        sizes += usize::from(constant(&rest[0]) == Some(old_size));
        match rest {
            [first, call, ..]
                if constant(first) == Some(old_size) && callee(call) == Some(xmalloc) =>
            {
                out.i32_const(size as i32).call(jump_buffer);
                replaced += 1;
                2
            }
            _ => 0,
        }
    });
    let name = module.name(id);
    ensure!(
        replaced > 0 && replaced == sizes,
        "`{name}` does not allocate its jump buffers as expected"
    );
    // Any move beyond the prologue's and the epilogue's is an alloca, which would overlap the buffer.
    ensure!((1..=2).contains(&stack_moves), "`{name}` does not have a fixed stack frame");
    Ok(())
}

/// Has a function call its old code again for as long as the unwinding is its own to claim.
fn wrap(module: &mut Module, id: FunctionId) -> Result<()> {
    let (name, [ty, arguments, result]) = (module.name(id).to_owned(), signature_text(module, id));
    let text = format!(
        r#"(module
          (import "engine" "state" (global $state (mut i32)))
          (import "engine" "level" (global $level (mut i32)))
          (import "engine" "claim" (func $claim (result i32)))
          (import "original" "{name}" (func $inner {ty}))
          (func (export "replace {name}") {ty}
            (global.set $level (i32.add (global.get $level) (i32.const 1)))
            (loop $again {result}
              (call $inner {arguments})
              (if (global.get $state) (then (br_if $again (call $claim)))))
            (global.set $level (i32.sub (global.get $level) (i32.const 1)))))"#
    );
    module.link(&name, &text)
}
