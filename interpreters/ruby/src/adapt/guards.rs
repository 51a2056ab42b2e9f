//! Keeps recursion of every kind off the end of the host's stack.
//!
//! Wasm cannot see that stack, and running out of it is a trap. So a guard on every cycle of calls
//! takes an upper bound on its frames from the `room` global. When that runs out, the guard has
//! `unwind.wat` carry on in a new segment.

use std::collections::{BTreeSet, HashMap, HashSet};

use anyhow::{Result, ensure};
use ruvy_core::kit::{Body, CallGraph, Code, FunctionId, Module};
use wasm_encoder::{BlockType, FuncType, InstructionSink, MemArg, ValType};
use wasmparser::Operator;

use super::{BUFFER, SPILL_ARGUMENTS, SPILL_ARGUMENTS_SIZE, STACK_POINTER, STATE};

/// Of wasmtime's 512 KiB, a segment may take this much.
pub const MOST_ROOM: u32 = 320 << 10;

/// Code that cannot spill may go this far past a segment's end, which can itself move back by a
/// quarter. The last 64 KiB are for calls that reach no guard, and for errors in the frame sizes.
const OVERDRAFT: i32 = 128 << 10;

/// The most stack between two guards. A guard charges for the longest way to the next, so a higher
/// figure means fewer guards, and segments that end sooner.
const MOST_UNCOUNTED: u32 = 1536;

/// Almost every function reaches the VM through one of these, and none is on a hot path. Guarding
/// them first spares the hot ones.
const COLD_FUNNELS: [&str; 12] = [
    "rb_raise",
    "rb_bug",
    "rb_exc_raise",
    "rb_warn",
    "rb_sprintf",
    "rb_memerror",
    "ruby_memerror",
    "gc_start",
    "gc_continue",
    "garbage_collect_with_gvl",
    "rb_exec_event_hooks",
    "rb_vm_lock_enter_body",
];

/// `wrappers` pairs each wrapper of `jumps.rs` with the function inside it.
pub fn install(
    module: &mut Module,
    engine_functions: usize,
    wrappers: &[(FunctionId, FunctionId)],
    vm_loop: [FunctionId; 2],
) -> Result<()> {
    // Asyncify made the callers of these ready for them to unwind.
    let mut can_unwind: Vec<_> = module
        .functions
        .iter()
        .map(|f| f.code().is_some_and(|code| code.reads_global(BUFFER)))
        .collect();
    can_unwind[engine_functions..].fill(false);
    let mut is_plain: Vec<_> = module
        .iter()
        .map(|(id, f)| {
            (id as usize) < engine_functions
                && f.code().is_some_and(|code| !code.reads_global(STATE))
        })
        .collect();
    for (wrapper, _) in wrappers {
        (can_unwind[*wrapper as usize], is_plain[*wrapper as usize]) = (true, false);
    }

    let graph = CallGraph::new(module);
    let funnels = COLD_FUNNELS.iter().map(|name| module.id(name)).collect::<Result<Vec<_>>>()?;
    ensure!(funnels.iter().all(|id| can_unwind[*id as usize]), "a cold funnel cannot unwind");
    let recursive = plain_recursion(module, &is_plain);
    let first = [funnels, recursive.iter().copied().collect()].concat();
    let cut = graph.cut_cycles(&first, |id| can_unwind[id as usize])?;
    let frame_size = |id| module.frame_size(id, vm_loop.contains(&id));
    let charges = graph.charges(cut, MOST_UNCOUNTED, |id| can_unwind[id as usize], frame_size);

    pass_jumps_up(module, &graph, &recursive, &is_plain)?;
    let mut spills = HashMap::new();
    for (id, charge) in charges {
        if recursive.contains(&id) {
            guard_plain(module, id, charge as i32)?;
            continue;
        }
        let ty = module.function(id).ty;
        let spill = match spills.get(&ty) {
            Some(spill) => *spill,
            None => add_spill(module, ty)?,
        };
        spills.insert(ty, spill);
        guard(module, id, charge as i32, spill)?;
    }
    Ok(())
}

/// The functions that recurse although Asyncify left them alone, such as Onigmo's tree walks.
fn plain_recursion(module: &Module, is_plain: &[bool]) -> BTreeSet<FunctionId> {
    let recurses = |start: FunctionId| {
        let (mut seen, mut pending) = (HashSet::new(), vec![start]);
        while let Some(id) = pending.pop() {
            let callees = module.function(id).callees();
            pending.extend(
                callees.filter(|callee| is_plain[*callee as usize] && seen.insert(*callee)),
            );
        }
        seen.contains(&start)
    };
    (0..is_plain.len() as u32).filter(|id| is_plain[*id as usize] && recurses(*id)).collect()
}

/// Makes every caller of these functions return when one raises. They need not save their locals,
/// because a frame that a longjmp has left is never rewound.
fn pass_jumps_up(
    module: &mut Module,
    graph: &CallGraph,
    raisers: &BTreeSet<FunctionId>,
    is_plain: &[bool],
) -> Result<()> {
    let (mut raisers, mut callers) = (raisers.clone(), HashSet::new());
    let mut pending: Vec<_> = raisers.iter().copied().collect();
    while let Some(id) = pending.pop() {
        for caller in graph.callers(id) {
            callers.insert(caller);
            if is_plain[caller as usize] && raisers.insert(caller) {
                pending.push(caller);
            }
        }
    }
    for id in callers {
        let result = module.signature(id).results().first().copied();
        let code = module.code(id)?.edit(
            |_| (),
            |operator, editor| {
                editor.keep();
                if matches!(operator, Operator::Call { function_index } if raisers.contains(function_index)) {
                    let mut code = editor.emit();
                    code.global_get(STATE).i32_const(1).i32_eq().if_(BlockType::Empty);
                    zero(&mut code, result);
                    code.return_().end();
                }
            },
        )?;
        module.set_code(id, code);
    }
    Ok(())
}

fn guard(module: &mut Module, id: FunctionId, charge: i32, spill: FunctionId) -> Result<()> {
    let (room, floor, must_spill) =
        (module.global("room")?, module.global("floor")?, module.id("must_spill")?);
    let parameters = module.signature(id).params().len() as u32;
    let slot = module.add_slot(id) as i32;
    module.count_frame(id, room, charge, |code| {
        code.global_get(room).global_get(STACK_POINTER).global_get(floor).i32_sub().i32_or();
        code.i32_const(0).i32_lt_s().if_(BlockType::Empty).call(must_spill).if_(BlockType::Empty);
        (0..parameters).for_each(|index| _ = code.local_get(index));
        code.i32_const(slot).call(spill).br(2).end().end();
    })
}

fn guard_plain(module: &mut Module, id: FunctionId, charge: i32) -> Result<()> {
    let (room, overflow) = (module.global("room")?, module.id("overflow_in_place")?);
    let result = module.signature(id).results().first().copied();
    module.count_frame(id, room, charge, |code| {
        code.global_get(room).i32_const(-OVERDRAFT).i32_lt_s().if_(BlockType::Empty);
        code.call(overflow).if_(BlockType::Empty);
        zero(code, result);
        code.br(2).end().end();
    })
}

/// Adds the function through which guards of one type spill, and the runner that then calls them.
fn add_spill(module: &mut Module, ty: u32) -> Result<FunctionId> {
    const FUNCTION: u32 = 8;
    const RESULT: u32 = 40;
    const ARGUMENTS: u32 = 48;
    let signature = module.types[ty as usize].clone();
    let (parameters, result) = (signature.params(), signature.results().first().copied());
    ensure!(
        parameters.len() as u32 * 8 <= SPILL_ARGUMENTS_SIZE,
        "{signature:?} has too many parameters"
    );

    let runner = Code::build(|code| {
        result.inspect(|_| _ = code.local_get(0));
        for (offset, ty) in (ARGUMENTS..).step_by(8).zip(parameters) {
            load(code.local_get(0), *ty, offset);
        }
        load(code.local_get(0), ValType::I32, FUNCTION).call_indirect(0, ty);
        result.inspect(|ty| store(code, *ty, RESULT));
    })?;
    let runner_type = module.type_index(&FuncType::new([ValType::I32], []));
    let runner = module.add(&format!("run type {ty}"), runner_type, Body::Code(runner))?;
    let (runner, spill_call) = (module.add_slot(runner) as i32, module.id("spill_call")?);

    let spill = Code::build(|code| {
        for (index, ty) in (0..).zip(parameters) {
            store(code.i32_const(0).local_get(index), *ty, SPILL_ARGUMENTS + 8 * index);
        }
        code.i32_const(runner).local_get(parameters.len() as u32).call(spill_call);
        match result {
            None => code.drop(),
            Some(ValType::I32) => code.i32_wrap_i64(),
            Some(ValType::F32) => code.i32_wrap_i64().f32_reinterpret_i32(),
            Some(ValType::F64) => code.f64_reinterpret_i64(),
            Some(_) => code,
        };
    })?;
    let with_slot = parameters.iter().copied().chain([ValType::I32]);
    let spill_type = module.type_index(&FuncType::new(with_slot, result));
    module.add(&format!("spill type {ty}"), spill_type, Body::Code(spill))
}

fn load<'a, 'b>(
    code: &'a mut InstructionSink<'b>,
    ty: ValType,
    offset: u32,
) -> &'a mut InstructionSink<'b> {
    match ty {
        ValType::I32 => code.i32_load(at(offset)),
        ValType::F32 => code.f32_load(at(offset)),
        ValType::F64 => code.f64_load(at(offset)),
        _ => code.i64_load(at(offset)),
    }
}

fn store(code: &mut InstructionSink, ty: ValType, offset: u32) {
    match ty {
        ValType::I32 => code.i32_store(at(offset)),
        ValType::F32 => code.f32_store(at(offset)),
        ValType::F64 => code.f64_store(at(offset)),
        _ => code.i64_store(at(offset)),
    };
}

fn zero(code: &mut InstructionSink, ty: Option<ValType>) {
    match ty {
        None => code,
        Some(ValType::I32) => code.i32_const(0),
        Some(ValType::F32) => code.f32_const(0.0.into()),
        Some(ValType::F64) => code.f64_const(0.0.into()),
        Some(_) => code.i64_const(0),
    };
}

fn at(offset: u32) -> MemArg {
    MemArg { offset: offset.into(), align: 2, memory_index: 0 }
}
