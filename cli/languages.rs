//! The interpreters that this binary has.

use std::path::Path;

use anyhow::{Result, bail};
use clap::builder::PossibleValuesParser;
use ruvy_core::{BuildOptions, Interpreter};

pub const ALL: [&dyn Interpreter; 2] = [&ruvy_ruby::Ruby, &ruvy_javascript::JavaScript];

pub fn names() -> PossibleValuesParser {
    PossibleValuesParser::new(ALL.map(|interpreter| interpreter.language().name))
}

pub fn version() -> &'static str {
    let engines = ALL.map(|interpreter| interpreter.language().engine).join(", ");
    format!("{} ({engines})", env!("CARGO_PKG_VERSION")).leak()
}

/// The interpreter with this name, or else the one for the script's extension.
pub fn find(name: Option<&str>, script: &Path) -> Result<&'static dyn Interpreter> {
    let extension = script.extension().unwrap_or_default();
    let fits = |interpreter: &&dyn Interpreter| match (name, interpreter.language()) {
        (Some(name), language) => name == language.name,
        (None, language) => {
            let mut options = BuildOptions::new(script);
            interpreter.complete(&mut options);
            options.http
                || language.extensions.iter().any(|known| extension.eq_ignore_ascii_case(known))
        }
    };
    ALL.into_iter().find(fits).map_or_else(
        || {
            let known =
                ALL.map(|interpreter| interpreter.language().extensions).concat().join(", .");
            bail!(
                "{} has an unknown extension: expected .{known}, or name the language with --lang",
                script.display()
            )
        },
        Ok,
    )
}
