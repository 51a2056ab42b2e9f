//! Puts in the hooks through which the build watches a program, and the points where it can pause.

use anyhow::{Context, Result, ensure};
use ruvy_core::kit::{Module, constant};
use walrus::ir::{BinaryOp, LoadKind, MemArg, StoreKind};
use walrus::{FunctionId, ValType};

use super::memory_map::STATIC_DATA;
use super::pattern::when;
use crate::assets;

/// A function of the engine, the one in `effects.wat` that it first calls, and the parameter to pass.
const NOTES: [(&str, &str, Option<usize>); 12] = [
    ("gc_count", "note_collector", None),
    ("gc_stat", "note_collector", None),
    ("gc_stat_heap", "note_collector", None),
    ("rb_const_search_from", "note_constant", Some(1)),
    ("vm_get_ev_const", "note_constant", Some(2)),
    ("argf_argv", "note_arguments", None),
    ("argf_argv_getter", "note_arguments", None),
    ("argf_next_argv", "note_input", None),
    ("io_write", "note_write", Some(0)),
    ("io_writev", "note_write", Some(2)),
    ("load_iseq_eval", "note_load", Some(1)),
    ("rb_provide_feature", "note_loaded", Some(1)),
];

/// The VM checks for interrupts after each call and loop. The other two come just before a call
/// or a constant that is new, and so just before nearly every first effect.
const SAFE_POINTS: [&str; 3] =
    ["rb_threadptr_execute_interrupts", "vm_call_general", "vm_get_ev_const"];

pub fn install(module: &mut Module) -> Result<()> {
    module.link("effects.wat", include_str!("effects.wat"))?;
    module.link("early.wat", include_str!("early.wat"))?;
    for (function, note, parameter) in NOTES {
        begin_with(module, module.id(function)?, note, parameter)?;
    }
    for id in environment_walkers(module)? {
        begin_with(module, id, "note_whole_environment", None)?;
    }
    SAFE_POINTS.iter().try_for_each(|name| add_safe_point(module, module.id(name)?))
}

fn begin_with(
    module: &mut Module,
    id: FunctionId,
    note: &str,
    parameter: Option<usize>,
) -> Result<()> {
    let (note, count) = (module.id(note)?, module.signature(id).0.len());
    ensure!(parameter < Some(count), "`{}` has too few parameters", module.name(id));
    module.prepend(id, None, |code, parameters| {
        parameter.inspect(|position| _ = code.local_get(parameters[*position]));
        code.call(note);
    });
    Ok(())
}

/// CRuby's functions that use libc's `environ`, which is all that the one named here looks at.
fn environment_walkers(module: &Module) -> Result<Vec<FunctionId>> {
    let mut numbers = module.numbers(module.id("__wasilibc_ensure_environ")?);
    let environ =
        numbers.next().filter(|address| *address > STATIC_DATA).context("libc has no `environ`")?;
    let mut found = module.functions_with(|instruction| constant(instruction) == Some(environ));
    found.retain(|id| {
        assets::source_file(*id).starts_with("ruby/") && module.name(*id) != "Init_Hash"
    });
    ensure!(found.contains(&module.id("env_to_hash")?), "ENV does not read `environ` as expected");
    Ok(found)
}

/// A caller that rewinds need not pass the same arguments again, so they are held meanwhile.
fn add_safe_point(module: &mut Module, id: FunctionId) -> Result<()> {
    let (state, watching) = (module.global("state")?, module.global("watching")?);
    let (safe_point, memory, held) =
        (module.id("safe_point")?, module.memory_id, module.names.number("at.held")?);
    let (types, result) = module.signature(id);
    let fits = 4 * types.len() as u32 <= module.names.number("at.held.sizeof")?;
    let is_plain = types.iter().all(|ty| *ty == ValType::I32) && result == Some(ValType::I32);
    ensure!(fits && is_plain, "`{}` does not have the signature expected", module.name(id));
    let answer = module.wasm.locals.add(ValType::I32);
    module.prepend(id, None, |code, parameters| {
        let places =
            || (held.into()..).step_by(4).map(|offset| MemArg { align: 4, offset }).zip(parameters);
        when(code.global_get(state).global_get(watching).binop(BinaryOp::I32Or), |code| {
            code.global_get(state).if_else(
                None,
                |_| (),
                |code| {
                    for (place, parameter) in places() {
                        code.i32_const(0).local_get(*parameter).store(
                            memory,
                            StoreKind::I32 { atomic: false },
                            place,
                        );
                    }
                },
            );
            when(code.call(safe_point).local_tee(answer), |code| {
                when(code.local_get(answer).i32_const(1).binop(BinaryOp::I32Eq), |code| {
                    _ = code.i32_const(0).return_()
                });
                for (place, parameter) in places() {
                    code.i32_const(0)
                        .load(memory, LoadKind::I32 { atomic: false }, place)
                        .local_set(*parameter);
                }
            });
        });
    });
    Ok(())
}
