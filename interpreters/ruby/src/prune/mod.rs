//! Drops parts of the engine.

mod code;
mod data;

use anyhow::Result;
use ruvy_core::kit::{DeadData, Module};

use crate::extensions::{self, OLD_PARSER};

/// The cut that every pruned snapshot has: the code that boots the VM.
pub const BOOT: &str = "boot";

/// The cut for a module that no build will go on with, and that need not clear what it frees.
pub const CLEARING: &str = "clearing";

/// Each other cut is the name of an extension or a library.
pub fn prune(module: &mut Module, cuts: &[String]) -> Result<DeadData> {
    let is_cut = |name: &str| cuts.iter().any(|cut| cut == name);
    if !is_cut(BOOT) {
        return Ok(DeadData::default());
    }
    if is_cut(CLEARING) {
        module.copy_body(module.id("original.dlfree")?, module.id("dlfree")?);
        module.drop_headroom()?;
    }
    let mut extensions = extensions::registrations(module)?;
    extensions.retain(|extension| is_cut(&extension.name));
    let libraries =
        Vec::from_iter(module.libraries.iter().filter(|each| is_cut(&each.name)).cloned());
    libraries.iter().for_each(|library| code::drop_library(module, library));
    let dropped = code::drop(module, &extensions, !is_cut(OLD_PARSER))?;
    let mut dead_data = data::find(module, &dropped);
    dead_data.ranges.extend(libraries.into_iter().map(|library| library.data));
    Ok(dead_data)
}
