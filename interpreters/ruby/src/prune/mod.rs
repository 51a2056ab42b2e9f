//! Drops parts of the engine.

mod code;
mod data;

use anyhow::Result;
use ruvy_core::kit::{DeadData, Module};

use crate::extensions::{self, OLD_PARSER};

/// The cut that every pruned snapshot has: the code that boots the VM.
pub const BOOT: &str = "boot";

/// Each other cut is an extension's name.
pub fn prune(module: &mut Module, cuts: &[String]) -> Result<DeadData> {
    let is_cut = |name: &str| cuts.iter().any(|cut| cut == name);
    if !is_cut(BOOT) {
        return Ok(DeadData::default());
    }
    let mut extensions = extensions::registrations(module)?;
    extensions.retain(|extension| is_cut(&extension.name));
    let dropped = code::drop(module, &extensions, !is_cut(OLD_PARSER))?;
    Ok(data::find(module, &dropped))
}
