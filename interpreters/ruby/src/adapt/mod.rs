//! Turns ruby.wasm, a library for JavaScript hosts, into an engine for WASI programs.
//!
//! `system` gives the engine a system to run on, and `control` changes its control flow. What each
//! puts into the engine is in `guest`.

mod control;
pub mod memory_map;
mod offsets;
mod pattern;
pub mod system;

use anyhow::{Result, ensure};
use memory_map::{STACK_TOP, STATIC_DATA};
use pattern::reads;
use ruvy_core::kit::{Library, Module, Names};

use crate::assets;

/// The engine's globals in order, each with a function that reads it.
const GLOBALS: [(&str, &str); 3] = [
    ("stack_pointer", "rb_wasm_get_stack_pointer"),
    ("state", "asyncify_get_state"),
    ("buffer", "asyncify_stop_rewind"),
];

pub fn adapt(libraries: &[Library]) -> Result<Module> {
    let mut names = Names::default();
    offsets::define(&mut names)?;
    memory_map::define(&mut names)?;
    let mut module = Module::parse(&assets::engine(), names, assets::function_name)?;
    name_globals(&mut module)?;
    module.lower_stack(STATIC_DATA, STACK_TOP)?;

    let stripped = control::prepare(&mut module)?;
    system::install(&mut module, libraries)?;
    control::instrument(&mut module, &stripped)?;
    Ok(module)
}

fn name_globals(module: &mut Module) -> Result<()> {
    for (index, (name, reader)) in GLOBALS.into_iter().enumerate() {
        let global = module.name_global(index, name)?;
        ensure!(reads(module, module.id(reader)?, global), "global {index} is not {name}");
    }
    Ok(())
}
