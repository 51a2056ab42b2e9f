//! Checks the names that a module is to export.

use anyhow::{Result, ensure};

use crate::base::options::BuildOptions;

/// Names to which WASI hosts give a meaning of their own.
const RESERVED: [&str; 3] = ["_start", "_initialize", "memory"];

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
