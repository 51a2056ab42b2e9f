//! What a module exports.

use anyhow::{Result, ensure};
use heck::ToKebabCase;

use crate::base::options::BuildOptions;

/// Names to which WASI hosts give a meaning of their own.
const RESERVED: [&str; 3] = ["_start", "_initialize", "memory"];

/// The engine's function that each export calls. `enter.wat` describes its argument.
pub const ENTER: &str = "ruvy_enter";

/// An export, and what it passes to the engine.
pub struct EntryPoint {
    pub name: String,
    pub number: i32,
}

/// `_start`, and then each `--export`. A module with no assumption and no far bytes has no appendix to read.
pub fn entry_points(options: &BuildOptions, has_appendix: bool) -> Vec<EntryPoint> {
    let names = ["_start".to_owned()]
        .into_iter()
        .chain(options.exports.iter().map(|name| shown(options, name)));
    let entry_point =
        |(position, name)| EntryPoint { name, number: 2 * position + i32::from(has_appendix) };
    (0..).zip(names).map(entry_point).collect()
}

pub fn check(options: &BuildOptions) -> Result<()> {
    for (index, name) in options.exports.iter().enumerate() {
        ensure!(!name.is_empty(), "--export needs a name");
        ensure!(
            !RESERVED.contains(&name.as_str()),
            "cannot export `{name}`: WASI reserves that name"
        );
        let shown_as = shown(options, name);
        let is_new = options.exports[..index].iter().all(|other| shown(options, other) != shown_as);
        ensure!(is_new, "`{name}` is exported twice");
        ensure!(
            !options.component
                || wit_parser::validate_id(&shown_as).is_ok() && shown_as != "memory",
            "cannot export `{name}` from a component, whose names are ASCII words with hyphens between"
        );
    }
    Ok(())
}

/// A component's names are in kebab case.
fn shown(options: &BuildOptions, name: &str) -> String {
    if options.component && wit_parser::validate_id(name).is_err() {
        name.to_kebab_case()
    } else {
        name.into()
    }
}
