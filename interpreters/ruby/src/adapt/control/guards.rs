//! Keeps recursion of every kind off the end of the host's stack.
//!
//! Wasm cannot see that stack, and running out of it is a trap. So a guard on every cycle of calls
//! takes an upper bound on its frames from the `room` global. When that runs out, the guard has
//! `unwind.wat` carry on in a new segment.

use std::collections::{BTreeSet, HashSet};

use anyhow::{Result, ensure};
use ruvy_core::kit::{CallGraph, Module, callee, zero};
use walrus::ir::BinaryOp;
use walrus::{FunctionId, InstrSeqBuilder, ValType};

use super::asyncify::Instrumented;
use crate::adapt::pattern::{reads, signature_text, when};
use crate::assets;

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
const COLD_FUNNELS: [&str; 11] = [
    "rb_raise",
    "original.rb_bug",
    "rb_exc_raise",
    "rb_warn",
    "rb_sprintf",
    "rb_memerror",
    "ruby_memerror",
    "gc_start",
    "gc_continue",
    "garbage_collect_with_gvl",
    "rb_exec_event_hooks",
];

/// `wrappers` are those of `jumps.rs`.
pub fn install(
    module: &mut Module,
    wrappers: &[FunctionId],
    Instrumented { functions, calm, vm_loop }: &Instrumented,
) -> Result<()> {
    let (state, buffer) = (module.global("state")?, module.global("buffer")?);
    let engine_code = || module.functions().into_iter().filter(|id| assets::is_engine_code(*id));
    // Asyncify made the callers of these ready for them to unwind.
    let mut unwinding: HashSet<_> =
        engine_code().filter(|id| functions.contains(id) || reads(module, *id, buffer)).collect();
    unwinding.extend(wrappers);
    unwinding.extend(functions.intersection(&module.compiled));
    let plain: HashSet<_> = engine_code().filter(|id| !reads(module, *id, state)).collect();

    let graph = CallGraph::new(module);
    let funnels = COLD_FUNNELS.iter().map(|name| module.id(name)).collect::<Result<Vec<_>>>()?;
    for id in &funnels {
        ensure!(
            functions.contains(id) || wrappers.contains(id),
            "`{}` cannot unwind",
            module.name(*id)
        );
    }
    let recursive = plain_recursion(&graph, &plain);
    let first = [funnels, recursive.iter().copied().collect()].concat();
    let cut = graph.cut_cycles(&first, |id| unwinding.contains(&id))?;
    let frame_size = |id| module.frame_size(id, vm_loop.contains(&id));
    let charges = graph.charges(cut, MOST_UNCOUNTED, |id| unwinding.contains(&id), frame_size);

    pass_jumps_up(module, &graph, &recursive, calm)?;
    charges.into_iter().try_for_each(|(id, charge)| match recursive.contains(&id) {
        true => guard_plain(module, id, charge),
        false => guard(module, id, charge),
    })
}

/// The functions that recurse although Asyncify left them alone, such as Onigmo's tree walks.
fn plain_recursion(graph: &CallGraph, plain: &HashSet<FunctionId>) -> BTreeSet<FunctionId> {
    let recurses = |start: &FunctionId| {
        let (mut seen, mut pending) = (HashSet::new(), vec![*start]);
        while let Some(id) = pending.pop() {
            pending.extend(graph.callees(id).filter(|id| plain.contains(id) && seen.insert(*id)));
        }
        seen.contains(start)
    };
    plain.iter().copied().filter(recurses).collect()
}

/// Makes every caller of these functions return when one raises. They need not save their locals,
/// because a frame that a longjmp has left is never rewound.
fn pass_jumps_up(
    module: &mut Module,
    graph: &CallGraph,
    raisers: &BTreeSet<FunctionId>,
    calm: &HashSet<FunctionId>,
) -> Result<()> {
    let (mut raisers, mut callers) = (raisers.clone(), BTreeSet::new());
    let mut pending: Vec<_> = raisers.iter().copied().collect();
    while let Some(id) = pending.pop() {
        for caller in graph.callers(id) {
            callers.insert(caller);
            if calm.contains(&caller) && raisers.insert(caller) {
                pending.push(caller);
            }
        }
    }
    let state = module.global("state")?;
    for id in callers {
        let result = module.signature(id).1;
        module.rewrite(id, |rest, code| {
            let Some(raiser) = callee(&rest[0]).filter(|id| raisers.contains(id)) else { return 0 };
            code.call(raiser).global_get(state).i32_const(1).binop(BinaryOp::I32Eq);
            when(code, |code| _ = no_result(code, result).return_());
            1
        });
    }
    Ok(())
}

fn guard(module: &mut Module, id: FunctionId, charge: u32) -> Result<()> {
    let (room, floor) = (module.global("room")?, module.global("floor")?);
    let (stack_pointer, must_spill) = (module.global("stack_pointer")?, module.id("must_spill")?);
    let (spill, slot) = (spill_for(module, id)?, module.add_slot(id) as i32);
    module.count_frame(id, room, charge, |code, parameters| {
        let body = code.id();
        code.global_get(room).global_get(stack_pointer).global_get(floor).binop(BinaryOp::I32Sub);
        when(code.binop(BinaryOp::I32Or).i32_const(0).binop(BinaryOp::I32LtS), |code| {
            when(code.call(must_spill), |code| {
                parameters.iter().for_each(|parameter| _ = code.local_get(*parameter));
                code.i32_const(slot).call(spill).br(body);
            });
        });
    });
    Ok(())
}

fn guard_plain(module: &mut Module, id: FunctionId, charge: u32) -> Result<()> {
    let (room, overflow) = (module.global("room")?, module.id("overflow_in_place")?);
    let result = module.signature(id).1;
    module.count_frame(id, room, charge, |code, _| {
        let body = code.id();
        when(code.global_get(room).i32_const(-OVERDRAFT).binop(BinaryOp::I32LtS), |code| {
            when(code.call(overflow), |code| _ = no_result(code, result).br(body));
        });
    });
    Ok(())
}

/// The function through which guards of this one's type spill. It comes with a runner, which then
/// calls them.
fn spill_for(module: &mut Module, id: FunctionId) -> Result<FunctionId> {
    let number = module.ty(id).index();
    if let Ok(known) = module.id(&format!("spill_{number}")) {
        return Ok(known);
    }
    let ((parameters, result), [ty, ..]) = (module.signature(id), signature_text(module, id));
    let (from, to) =
        (module.names.number("segment.arguments")?, module.names.number("at.spill_arguments")?);
    let fits = parameters.len() as u32 * 8 <= module.names.number("segment.arguments.sizeof")?;
    ensure!(fits, "`{}` has too many parameters", module.name(id));
    let (mut loads, mut stores) = (String::new(), String::new());
    for (index, ty) in (0..).zip(&parameters) {
        loads += &format!("({ty}.load offset={} (local.get 0))", from + 8 * index);
        stores += &format!("({ty}.store (i32.const {}) (local.get {index}))", to + 8 * index);
    }
    let call = format!(
        "(call_indirect {ty} {loads} (i32.load offset={{segment.function}} (local.get 0)))"
    );
    let run = match result {
        Some(ty) => format!("({ty}.store offset={{segment.result}} (local.get 0) {call})"),
        None => call,
    };
    let convert = match result {
        None => "drop",
        Some(ValType::I32) => "i32.wrap_i64",
        Some(ValType::F32) => "i32.wrap_i64 f32.reinterpret_i32",
        Some(ValType::F64) => "f64.reinterpret_i64",
        Some(_) => "",
    };
    let with_slot = ty.replacen(')', ") (param $slot i32)", 1);
    let text = format!(
        r#"(module
          (import "engine" "memory" (memory 1))
          (import "engine" "table" (table 0 funcref))
          (import "engine" "spill_call" (func $spill_call (param i32 i32) (result i64)))
          (func $run_{number} (param i32) {run})
          (func $spill_{number} {with_slot}
            {stores} (call $spill_call (i32.const {{&run_{number}}}) (local.get $slot)) {convert}))"#
    );
    module.link("a guard", &text)?;
    module.id(&format!("spill_{number}"))
}

fn no_result<'a, 'b>(
    code: &'a mut InstrSeqBuilder<'b>,
    ty: Option<ValType>,
) -> &'a mut InstrSeqBuilder<'b> {
    ty.inspect(|ty| _ = code.const_(zero(*ty)));
    code
}
