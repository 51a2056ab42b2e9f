//! Makes setjmp cost the same at any depth.
//!
//! The stock setjmp unwinds and rewinds the whole stack, into a 24 KB buffer from malloc. Here each
//! function that calls it is wrapped, so that only its own frame is unwound, into a small buffer on
//! the linear stack. `unwind.wat` holds the other half.

use anyhow::{Result, ensure};
use ruvy_core::kit::{Body, Code, FunctionId, Module};
use wasm_encoder::BlockType;
use wasmparser::Operator::{Call, GlobalSet, I32Const};

use super::{STACK_POINTER, STATE};

/// `sizeof(rb_wasm_jmp_buf)`.
const ENGINE_BUFFER_SIZE: i32 = 24_600;

/// The room for locals in a jump buffer of `unwind.wat`, and that buffer's size, aligned.
const LOCALS_SIZE: u32 = 256;
const BUFFER_SIZE: i32 = 304;

/// The VM loop's buffer holds no locals.
const VM_BUFFER_SIZE: i32 = 16;

/// Returns each wrapper with the function inside it.
pub fn localize(module: &mut Module) -> Result<Vec<(FunctionId, FunctionId)>> {
    allocate_on_stack(module, module.id("rb_vm_exec")?, VM_BUFFER_SIZE)?;
    module.redirect(module.id("cont_capture")?, "_rb_wasm_setjmp", "setjmp_continuation")?;

    let mut wrappers = Vec::new();
    for id in module.callers(module.id("_rb_wasm_setjmp")?) {
        let name = module.function(id).name.clone();
        let owns_buffer =
            module.code(id)?.operators().any(|op| op == I32Const { value: ENGINE_BUFFER_SIZE });
        if !owns_buffer {
            // These call setjmp only to show their registers to the GC, and nothing jumps to them.
            let catches = module
                .function(id)
                .callees()
                .any(|callee| module.function(callee).name.starts_with("rb_ec_tag_state"));
            ensure!(!catches, "`{name}` catches jumps, but has no buffer");
            module.redirect(id, "_rb_wasm_setjmp", "enter_blocking_region")?;
            continue;
        }
        ensure!(
            module.locals_size(id) <= LOCALS_SIZE,
            "the locals of `{name}` overflow a jump buffer"
        );
        module.redirect(id, "_rb_wasm_setjmp", "setjmp")?;
        // This one has the allocator inlined. It is cold, and a full-size buffer works as well.
        if name != "rb_gc_run_obj_finalizer" {
            allocate_on_stack(module, id, BUFFER_SIZE)?;
        }
        wrappers.push((id, wrap(module, id)?));
    }
    Ok(wrappers)
}

/// Turns each `ruby_xmalloc(24600)` into `jump_buffer(size)`.
fn allocate_on_stack(module: &mut Module, id: FunctionId, size: i32) -> Result<()> {
    let (xmalloc, jump_buffer) = (module.id("ruby_xmalloc")?, module.id("jump_buffer")?);
    let (mut after_size, mut sizes, mut replaced, mut stack_moves) = (false, 0, 0, 0);
    let code = module.code(id)?.edit(
        |_| (),
        |operator, editor| {
            match *operator {
                I32Const { value: ENGINE_BUFFER_SIZE } => _ = editor.emit().i32_const(size),
                Call { function_index } if after_size && function_index == xmalloc => {
                    editor.emit().call(jump_buffer);
                    replaced += 1;
                }
                _ => editor.keep(),
            }
            after_size = *operator == I32Const { value: ENGINE_BUFFER_SIZE };
            sizes += usize::from(after_size);
            stack_moves += usize::from(*operator == GlobalSet { global_index: STACK_POINTER });
        },
    )?;
    let name = &module.function(id).name;
    ensure!(
        replaced > 0 && replaced == sizes,
        "`{name}` does not allocate its jump buffers as expected"
    );
    // Any move beyond the prologue's and the epilogue's is an alloca, which would overlap the buffer.
    ensure!((1..=2).contains(&stack_moves), "`{name}` does not have a fixed stack frame");
    module.set_code(id, code);
    Ok(())
}

/// Moves the function's code to a new function, which it calls again for as long as the unwinding
/// is its own to claim.
fn wrap(module: &mut Module, id: FunctionId) -> Result<FunctionId> {
    let function = module.function(id).clone();
    let inner = module.add(
        &format!("{} (inner)", function.name),
        function.ty,
        Body::Code(module.code(id)?.clone()),
    )?;
    let (level, claim) = (module.global("level")?, module.id("claim")?);
    let signature = module.signature(id);
    let result = signature.results().first().map_or(BlockType::Empty, |ty| BlockType::Result(*ty));
    let code = Code::build(|code| {
        code.global_get(level).i32_const(1).i32_add().global_set(level);
        code.loop_(result);
        (0..signature.params().len() as u32).for_each(|index| _ = code.local_get(index));
        code.call(inner);
        code.global_get(STATE).if_(BlockType::Empty).call(claim).br_if(1).end();
        code.end();
        code.global_get(level).i32_const(1).i32_sub().global_set(level);
    })?;
    module.set_code(id, code);
    Ok(inner)
}
