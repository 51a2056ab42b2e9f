//! Drops functions.
//!
//! A direct call is in plain sight, but a function pointer is just a number. So this empties the
//! table slots of the parts that cannot run, and what nothing reaches then goes.

use std::collections::{HashMap, HashSet};

use anyhow::Result;
use ruvy_core::kit::{Linked, Module};
use walrus::FunctionId;

use crate::assets::{self, toolchain};
use crate::extensions::Registration;

/// The ways into parse.y and into the compiler of its syntax tree.
const OLD_PARSER_ENTRIES: [&str; 2] = ["ruby_yyparse", "iseq_compile_each0"];

/// The glue's pointers into the boot.
const BOOT_POINTERS: [&str; 2] = ["initialize_vm", "process_options"];

/// A shorter run of functions from outside CRuby is a gap in the debug information, not a library.
const LEAST_LIBRARY_SIZE: usize = 32;

/// The optimizer merged identical functions, so a few calls into a library do not show its use.
const LEAST_LIBRARY_CALLEES: usize = 8;

/// What [`drop`] removed.
pub struct Dropped {
    /// The C files of the dropped extensions.
    pub files: HashSet<&'static str>,
    /// The functions of those files, and of the libraries that only they used.
    pub functions: HashSet<FunctionId>,
}

/// Nothing calls a library but through its pointers.
pub fn drop_library(module: &mut Module, library: &Linked) {
    for slot in &mut module.table {
        slot.take_if(|id| library.functions.binary_search(id).is_ok());
    }
}

pub fn drop(
    module: &mut Module,
    extensions: &[Registration],
    keep_old_parser: bool,
) -> Result<Dropped> {
    let all_files: HashSet<_> = module
        .functions()
        .into_iter()
        .map(assets::source_file)
        .chain(assets::variables().iter().map(|variable| variable.file))
        .collect();
    let files: HashSet<_> =
        all_files.into_iter().filter(|file| extensions.iter().any(|e| e.owns(file))).collect();
    let mut functions: HashSet<_> = module
        .functions()
        .into_iter()
        .filter(|id| files.contains(assets::source_file(*id)))
        .collect();
    functions.extend(unused_libraries(module, &functions));
    // A gem may point to one of these, whatever file the debug information gives it.
    functions.retain(|id| toolchain::offer(module.name(*id)).is_none());

    // A guard's own slot, the last that holds its function, is only used by that function.
    let must_spill = module.id("must_spill")?;
    let guards: HashSet<_> = module.callers(must_spill).into_iter().collect();
    let guard_slots: HashMap<_, _> = (0..module.table.len())
        .filter_map(|slot| Some((module.table[slot].filter(|id| guards.contains(id))?, slot)))
        .collect();
    guard_slots.values().for_each(|slot| module.table[*slot] = None);

    module.empty("boot_at_run_time")?;
    let raise = module.id("raise_missing")?;
    for extension in extensions {
        let name = extension.name_address as i32;
        module.define(extension.init, |code, _| _ = code.i32_const(name).call(raise));
    }
    for name in OLD_PARSER_ENTRIES.iter().filter(|_| !keep_old_parser) {
        module.define(module.id(name)?, |code, _| _ = code.i32_const(0).call(raise).i32_const(0));
    }
    let inits: HashSet<_> = extensions.iter().map(|extension| extension.init).collect();
    empty_slots(module, &functions, &inits);
    for name in BOOT_POINTERS {
        let id = module.id(name)?;
        module.table.iter_mut().filter(|slot| **slot == Some(id)).for_each(|slot| *slot = None);
    }

    let live = module.live();
    for (id, slot) in guard_slots {
        module.table[slot] = live.contains(&id).then_some(id);
    }
    functions.retain(|id| !live.contains(id));
    Ok(Dropped { files, functions })
}

/// Where the optimizer merged two functions, a slot of code that stays may hold a function that
/// goes. The linker fills the table file by file, so such a slot stands among slots that stay, or
/// its function has another slot that does. Tiny functions, the likeliest twins, simply stay.
fn empty_slots(module: &mut Module, dropped: &HashSet<FunctionId>, inits: &HashSet<FunctionId>) {
    const TINY: u32 = 48;
    let table = module.table.clone();
    let goes =
        |slot: usize| table.get(slot).copied().flatten().is_some_and(|id| dropped.contains(&id));
    let alone = (1..table.len()).filter(|slot| goes(*slot) && !goes(slot - 1) && !goes(slot + 1));
    let twins: HashSet<_> = alone.filter_map(|slot| table[slot]).collect();
    for (slot, id) in table.iter().enumerate().filter_map(|(slot, id)| Some((slot, (*id)?))) {
        if goes(slot) && !twins.contains(&id) && !inits.contains(&id) {
            let calls_dropped = module.callees(id).any(|callee| dropped.contains(&callee));
            if module.code_size(id) > TINY || calls_dropped {
                module.table[slot] = None;
            }
        }
    }
}

/// The functions of the libraries, such as OpenSSL, that no remaining extension calls. A library
/// is a run of functions, in link order, that come from neither CRuby nor libc.
fn unused_libraries(module: &Module, dropped: &HashSet<FunctionId>) -> Vec<FunctionId> {
    let extension_code = module
        .functions()
        .into_iter()
        .filter(|id| assets::source_file(*id).starts_with("ruby/ext/") && !dropped.contains(id));
    let called: HashSet<_> = extension_code.flat_map(|id| module.callees(id)).collect();
    let directory =
        |id: &FunctionId| assets::source_file(*id).rsplit_once('/').map(|(directory, _)| directory);
    let is_foreign = |id: &FunctionId| {
        !["ruby/", "wasisdk:"].iter().any(|own| assets::source_file(*id).starts_with(own))
    };

    let ids: Vec<_> =
        module.functions().into_iter().filter(|id| assets::is_engine_code(*id)).collect();
    let runs = ids.chunk_by(|a, b| directory(a) == directory(b));
    let libraries = runs.filter(|run| run.len() >= LEAST_LIBRARY_SIZE && is_foreign(&run[0]));
    let unused = libraries
        .filter(|run| run.iter().filter(|id| called.contains(id)).count() < LEAST_LIBRARY_CALLEES);
    unused.flatten().copied().collect()
}
