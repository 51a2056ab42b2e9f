//! Turns quickjs.wasm, a library for JavaScript hosts, into an engine for WASI programs.

mod anchors;
mod ascii;
mod deep_calls;
mod deep_json;
mod fast_paths;
pub mod kinds;
pub mod memory_map;
mod offsets;

use std::collections::HashMap;

use anyhow::{Context, Result, bail, ensure};
use memory_map::{STACK_TOP, STATIC_DATA};
use ruvy_core::kit::{CallGraph, Module, Names, constant, link_tape, link_watch};
use walrus::FunctionId;
use walrus::ir::{self, BinaryOp, Instr, LoadKind};

/// Of wasmtime's 512 KiB of stack, JavaScript may take this much. The rest is for throwing the error.
const ROOM: u32 = 480 << 10;

/// With less than this left, plain calls take no more of it.
const LOW_ROOM: u32 = ROOM - (128 << 10);

/// The most stack between two functions that count. Less is more exact, and makes more code.
const MOST_UNCOUNTED: u32 = 384;

/// How many times the engine reads its stack's limit.
const STACK_CHECKS: usize = 22;

/// Every number that the glue and the preludes have a name for.
pub fn names() -> Result<Names> {
    let mut names = Names::default();
    offsets::define(&mut names);
    kinds::define(&mut names);
    memory_map::define(&mut names)?;
    names.define("most_room", ROOM);
    Ok(names)
}

pub fn adapt() -> Result<Module> {
    let engine = zstd::decode_all(&include_bytes!(concat!(env!("OUT_DIR"), "/engine.zst"))[..])?;
    let mut module = Module::parse(&engine, names()?, |_| None)?;
    let engine_functions = module.functions();
    module.name_global(0, "stack_pointer")?;
    module.lower_stack(STATIC_DATA, STACK_TOP)?;
    offsets::check(&module)?;

    let date_functions = date_functions(&module)?;
    link_watch(&mut module)?;
    link_tape(&mut module)?;
    module.link("natives.wat", include_str!("natives.wat"))?;
    module.link("files.wat", include_str!("files.wat"))?;
    module.link("cells.wat", include_str!("cells.wat"))?;
    ascii::patch(&mut module)?;
    anchors::patch(&mut module)?;
    module.link("deep_calls.wat", include_str!("deep_calls.wat"))?;
    let process = include_str!("process.wat").replace("{natives}", &kinds::native_definitions());
    module.link("process.wat", &process)?;
    module.link("early.wat", include_str!("early.wat"))?;
    module.link("quick.wat", include_str!("quick.wat"))?;
    leave_headroom(&mut module)?;
    watch_random(&mut module)?;
    mark_wall_times(&mut module, &date_functions)?;
    // JS_Call does nothing but call the interpreter's loop.
    let main_loop =
        module.callees(module.id("JS_Call")?).next().context("JS_Call calls nothing")?;
    fast_paths::drop_tracing(&mut module, main_loop)?;
    deep_calls::patch(&mut module, main_loop, LOW_ROOM)?;
    let json = deep_json::patch(&mut module)?;
    check_host_stack(&mut module, &engine_functions)?;
    // Inlined leaves leave 97% of Cranelift's frames as they are, but would swell their estimates.
    let frames = HashMap::from_iter(
        module.functions().into_iter().map(|id| (id, module.frame_size(id, id == main_loop))),
    );
    fast_paths::inline(&mut module, main_loop, &json)?;
    count_host_stack(&mut module, main_loop, json, &frames)?;
    Ok(module)
}

fn leave_headroom(module: &mut Module) -> Result<()> {
    let [inner] = Vec::from_iter(module.callees(module.id("malloc")?))[..] else {
        bail!("`malloc` is not the wrapper expected")
    };
    module.set_name(inner, "dlmalloc")?;
    module.leave_headroom()
}

/// Those that ask for the time zone's offset.
fn date_functions(module: &Module) -> Result<Vec<FunctionId>> {
    let import = module.wasm.imports.get_func("env", "host_get_timezone_offset")?;
    Ok(module.callers(import).into_iter().flat_map(|id| module.callers(id)).collect())
}

/// The engine asks for the offset at a local time as if that were a moment, which is wrong for
/// some hours around each change of the clocks. The function that does so returns a time.
fn mark_wall_times(module: &mut Module, functions: &[FunctionId]) -> Result<()> {
    let flag = module.global("is_wall_time")?;
    let is_wall = Vec::from_iter(
        functions.iter().map(|id| module.signature(*id).1 == Some(walrus::ValType::F64)),
    );
    ensure!(
        is_wall.len() == 3 && is_wall.iter().filter(|is| **is).count() == 1,
        "the engine does not use time zones as expected"
    );
    for (id, is_wall) in functions.iter().zip(is_wall) {
        module.prepend(*id, None, |code, _| _ = code.i32_const(is_wall.into()).global_set(flag));
    }
    Ok(())
}

/// Math.random draws on the engine's own state, which WASI does not see.
fn watch_random(module: &mut Module) -> Result<()> {
    const XORSHIFT_MULTIPLIER: i64 = 0x2545_F491_4F6C_DD1D;
    let found = module.functions_with(|each| {
        matches!(each, Instr::Const(ir::Const { value: ir::Value::I64(XORSHIFT_MULTIPLIER) }))
    });
    let ([random], note) = (&found[..], module.id("note_random")?) else {
        bail!("the engine does not draw random numbers as expected")
    };
    module.prepend(*random, None, |code, _| _ = code.call(note));
    Ok(())
}

/// QuickJS checks only the linear stack, and the host's runs out first, which is a trap. So its
/// check also fails once the room is used.
fn check_host_stack(module: &mut Module, engine_functions: &[FunctionId]) -> Result<()> {
    let room = module.global("room")?;
    let (limit, mut checks) = (module.names.number("runtime.stack_limit")?, 0);
    let offset = |instruction: &Instr| match instruction {
        Instr::Load(ir::Load { kind: LoadKind::I32 { .. }, arg, .. }) => Some(arg.offset as u32),
        _ => None,
    };
    for id in engine_functions {
        if !module.numbers(*id).any(|number| number == limit) {
            continue;
        }
        module.rewrite(*id, |rest, code| {
            // The offset is either part of the load, or added just before it.
            let length = match rest {
                [load, ..] if offset(load) == Some(limit) => 1,
                [added, Instr::Binop(ir::Binop { op: BinaryOp::I32Add }), load, ..]
                    if constant(added) == Some(limit) && offset(load) == Some(0) =>
                {
                    3
                }
                _ => return 0,
            };
            rest[..length].iter().for_each(|kept| _ = code.instr(kept.clone()));
            code.global_get(room).i32_const(31).binop(BinaryOp::I32ShrS).binop(BinaryOp::I32Or);
            checks += 1;
            length
        });
    }
    ensure!(
        checks == STACK_CHECKS,
        "the engine checks its stack in {checks} places, not {STACK_CHECKS}"
    );
    Ok(())
}

/// The functions that can recurse take their frames from the room.
fn count_host_stack(
    module: &mut Module,
    main_loop: FunctionId,
    json: [FunctionId; 2],
    frames: &HashMap<FunctionId, u32>,
) -> Result<()> {
    let room = module.global("room")?;
    let graph = CallGraph::new(module);
    let is_code = |id| module.body(id).is_some();
    // With all that it calls counting for itself, the loop is charged for its own frame alone.
    let exact: Vec<_> =
        graph.possible_callees(main_loop).chain([main_loop]).filter(|id| is_code(*id)).collect();
    let cut = graph.cut_cycles(&exact, is_code)?;
    let charges = graph.charges(cut, MOST_UNCOUNTED, is_code, |id| {
        frames.get(&id).copied().unwrap_or_else(|| module.frame_size(id, false))
    });

    for (id, charge) in charges {
        module.count_frame(
            id,
            room,
            if json.contains(&id) { deep_json::FRAME } else { charge },
            |_, _| (),
        );
    }
    Ok(())
}
