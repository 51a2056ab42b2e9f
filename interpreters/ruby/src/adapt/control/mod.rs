//! Changes the engine's control flow: exceptions, Fibers, the GC's scan and deep stacks. Read the head
//! of `guest/control/unwind.wat` first.

mod asyncify;
mod casts;
mod fast_paths;
mod guards;
mod jumps;
mod rewinding;
mod sites;
mod vm_loop;

use anyhow::Result;
use asyncify::Stripped;
use ruvy_core::kit::Module;

/// Leaves plain code, for patches and C to be joined to.
pub fn prepare(module: &mut Module) -> Result<Stripped> {
    let stripped = asyncify::strip(module)?;
    module.names.define("most_room", guards::MOST_ROOM);
    module.link("bulk.wat", include_str!("../../../guest/control/bulk.wat"))?;
    module.link("unwind.wat", include_str!("../../../guest/control/unwind.wat"))?;
    Ok(stripped)
}

/// Makes all of it, the C too, able to unwind and to run out of stack.
pub fn instrument(module: &mut Module, stripped: &Stripped) -> Result<()> {
    let wrappers = jumps::localize(module)?;
    let hot = fast_paths::add(module)?;
    casts::allow(module, stripped)?;
    let instrumented = asyncify::instrument(module, stripped, &hot)?;
    jumps::check_buffers(module, &wrappers)?;
    guards::install(module, &wrappers, &instrumented)
}
