//! Puts in the hooks through which the build watches a program, and the points where it can pause.

use anyhow::{Context, Result, ensure};
use ruvy_core::kit::{Module, constant};
use walrus::FunctionId;

use crate::adapt::memory_map::STATIC_DATA;
use crate::adapt::pattern::when;
use crate::assets;

/// A function of the engine, the one in `effects.c` that it first calls, and the parameter to pass.
const NOTES: [(&str, &str, Option<usize>); 13] = [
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
    ("autoload_try_load", "note_autoload", Some(0)),
    ("load_iseq_eval", "note_load", Some(1)),
    ("rb_provide_feature", "note_loaded", Some(1)),
];

/// The VM checks for interrupts after each call and loop. The other two come just before a call
/// or a constant that is new, and so just before nearly every first effect.
const SAFE_POINTS: [&str; 3] =
    ["rb_threadptr_execute_interrupts", "vm_call_general", "vm_get_ev_const"];

/// A function of the engine, and the one in `priming.c` to which a rehearsal passes its arguments.
const LOOK_UPS: [(&str, &str); 2] = [
    ("callable_method_entry_or_negative", "tell_method"),
    ("vm_search_method_slowpath0", "tell_call_site"),
];

pub fn install(module: &mut Module) -> Result<()> {
    module.link("pause.wat", include_str!("../../../guest/control/pause.wat"))?;
    for (function, note, parameter) in NOTES {
        begin_with(module, module.id(function)?, note, parameter)?;
    }
    for id in environment_walkers(module)? {
        begin_with(module, id, "note_whole_environment", None)?;
    }
    for (function, hook) in LOOK_UPS {
        begin_with_while(module, function, hook, "look_ups_to_tell")?;
    }
    SAFE_POINTS.iter().try_for_each(|name| begin_with_while(module, name, "safe_point", "watching"))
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

/// The functions of CRuby and of gems that use libc's `environ`, which is all that the one named here looks at.
fn environment_walkers(module: &Module) -> Result<Vec<FunctionId>> {
    let mut numbers = module.numbers(module.id("__wasilibc_ensure_environ")?);
    let environ =
        numbers.next().filter(|address| *address > STATIC_DATA).context("libc has no `environ`")?;
    let mut found = module.functions_with(|instruction| constant(instruction) == Some(environ));
    found.retain(|id| {
        assets::source_file(*id).starts_with("ruby/") && module.name(*id) != "Init_Hash"
    });
    // Their compiler may have made the address a load's offset.
    let linked = module.libraries.iter().flat_map(|library| &library.functions);
    found.extend(linked.filter(|id| module.numbers(**id).any(|number| number == environ)));
    ensure!(found.contains(&module.id("env_to_hash")?), "ENV does not read `environ` as expected");
    Ok(found)
}

/// While a global is set, has a function first call a hook, with as many arguments as that takes.
fn begin_with_while(module: &mut Module, function: &str, hook: &str, global: &str) -> Result<()> {
    let (id, hook, global) = (module.id(function)?, module.id(hook)?, module.global(global)?);
    let taken = module.signature(hook).0;
    ensure!(module.signature(id).0.starts_with(&taken), "`{function}` has other parameters");
    module.prepend(id, None, |code, parameters| {
        when(code.global_get(global), |code| {
            parameters[..taken.len()].iter().for_each(|parameter| _ = code.local_get(*parameter));
            code.call(hook);
        })
    });
    Ok(())
}
