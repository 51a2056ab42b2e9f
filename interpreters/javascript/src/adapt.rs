//! Turns quickjs.wasm, a library for JavaScript hosts, into an engine for WASI programs.

use std::collections::HashMap;

use anyhow::{Context, Result, ensure};
use ruvy_core::kit::{CallGraph, FunctionId, Glue, Module};
use wasmparser::Operator::{self, I32Add, I32Const, I32Load, I32Store, I64Store};

/// Memory begins with the stack.
pub const STACK_SIZE: usize = 1 << 20;

/// The glue keeps its names and variables above this.
pub const STACK_TOP: usize = STACK_SIZE - 256;

/// Of wasmtime's 512 KiB of stack, JavaScript may take this much. The rest is for throwing the error.
const ROOM: u32 = 480 << 10;

/// The most stack between two functions that count. Less is more exact, and makes more code.
const MOST_UNCOUNTED: u32 = 384;

/// `JSRuntime.stack_limit` and `JSContext.random_state`.
const STACK_LIMIT: u64 = 644;
const RANDOM_STATE: u64 = 280;

/// How many times the engine reads that limit.
const STACK_CHECKS: usize = 22;

pub fn adapt() -> Result<Module> {
    let engine = zstd::decode_all(&include_bytes!(concat!(env!("OUT_DIR"), "/engine.zst"))[..])?;
    let mut module = Module::decode(&engine, &HashMap::new())?;
    let engine_functions = module.functions.len() as FunctionId;
    module.exports.clear();

    let stack_pointer = &mut module.globals[0];
    ensure!(stack_pointer.value == STACK_SIZE as i64, "the engine's stack is not 1 MiB");
    stack_pointer.value = STACK_TOP as i64;
    stack_pointer.name = "stack_pointer".into();
    expect(
        &module,
        "JS_SetMaxStackSize",
        |op| matches!(op, I32Store { memarg } if memarg.offset == STACK_LIMIT),
    )?;
    expect(
        &module,
        "JS_NewContextRaw",
        |op| matches!(op, I64Store { memarg } if memarg.offset == RANDOM_STATE),
    )?;

    Glue::new("natives.wat", include_str!("natives.wat")).link(&mut module)?;
    Glue::new("process.wat", include_str!("process.wat"))
        .constant("random_state", RANDOM_STATE as u32)
        .constant("room", ROOM)
        .constant("stack_top", STACK_TOP as u32)
        .link(&mut module)?;
    count_host_stack(&mut module, engine_functions)?;
    Ok(module)
}

fn expect(module: &Module, function: &str, test: impl Fn(&Operator) -> bool) -> Result<()> {
    let found = module.code(module.id(function)?)?.operators().any(|operator| test(&operator));
    ensure!(found, "`{function}` does not use the expected offset: a struct has changed");
    Ok(())
}

/// QuickJS checks only the linear stack, and the host's runs out first, which is a trap. So the
/// functions that can recurse count their frames, and the check fails once they have used the room.
fn count_host_stack(module: &mut Module, engine_functions: FunctionId) -> Result<()> {
    let room = module.global("room")?;
    // JS_Call does nothing but call the interpreter's loop.
    let main_loop =
        module.function(module.id("JS_Call")?).callees().next().context("JS_Call calls nothing")?;
    let graph = CallGraph::new(module);
    let is_code = |id| module.function(id).code().is_some();
    // With all that it calls counting for itself, the loop is charged for its own frame alone.
    let exact: Vec<_> =
        graph.possible_callees(main_loop).chain([main_loop]).filter(|id| is_code(*id)).collect();
    let cut = graph.cut_cycles(&exact, is_code)?;
    let charges =
        graph.charges(cut, MOST_UNCOUNTED, is_code, |id| module.frame_size(id, id == main_loop));

    let mut checks = 0;
    for id in 0..engine_functions {
        let Some(code) = module.function(id).code() else { continue };
        // The offset is either part of the load, or added just before it.
        let (mut added, mut constant, found_before) = (0, 0, checks);
        let code = code.edit(
            |_| (),
            |operator, editor| {
                editor.keep();
                if matches!(operator, I32Load { memarg } if memarg.offset + added == STACK_LIMIT) {
                    editor.emit().global_get(room).i32_const(31).i32_shr_s().i32_or();
                    checks += 1;
                }
                (added, constant) = match operator {
                    I32Const { value } => (0, u64::from(*value as u32)),
                    I32Add => (constant, 0),
                    _ => (0, 0),
                };
            },
        )?;
        if checks > found_before {
            module.set_code(id, code);
        }
    }
    ensure!(
        checks == STACK_CHECKS,
        "the engine checks its stack in {checks} places, not {STACK_CHECKS}"
    );
    charges
        .into_iter()
        .try_for_each(|(id, charge)| module.count_frame(id, room, charge as i32, |_| ()))
}
