//! What a module exports.

use anyhow::{Result, ensure};

use crate::base::options::BuildOptions;

/// Names to which WASI hosts give a meaning of their own.
const RESERVED: [&str; 3] = ["_start", "_initialize", "memory"];

/// The engine's function that each export calls. `enter.wat` describes its argument.
pub const ENTER: &str = "ruvy_enter";

/// An export, and what it passes to the engine.
pub struct Way {
    pub name: String,
    pub number: i32,
}

/// `_start`, and then each `--export`. A module with no assumption starts with no check.
pub fn ways(options: &BuildOptions, has_assumptions: bool) -> Vec<Way> {
    let names = ["_start".to_owned()].into_iter().chain(options.exports.iter().cloned());
    let way = |(position, name)| Way { name, number: 2 * position + i32::from(has_assumptions) };
    (0..).zip(names).map(way).collect()
}

pub fn check(options: &BuildOptions) -> Result<()> {
    ensure!(
        !options.component || options.exports.is_empty(),
        "--component cannot be used with --export: a component only has its `run` entry point"
    );
    for (index, name) in options.exports.iter().enumerate() {
        ensure!(!name.is_empty(), "--export needs a name");
        ensure!(
            !RESERVED.contains(&name.as_str()),
            "cannot export `{name}`: WASI reserves that name"
        );
        ensure!(!options.exports[..index].contains(name), "`{name}` is exported twice");
    }
    Ok(())
}
