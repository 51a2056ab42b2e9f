//! Resolves import specifiers as Node does.

use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use oxc_resolver::{ResolveError, ResolveOptions, Resolver};

/// Node's modules that the preludes supply, by the name of the prelude.
const BUILT_IN: [&str; 2] = ["fs", "process"];

/// Conditions of `exports` maps, tried in turn. A package's Node build is the least likely to run
/// here, and its CommonJS build is only looked for to say that it is one.
const CONDITIONS: [&[&str]; 4] = [
    &["import", "module"],
    &["import", "worker", "browser"],
    &["import", "node"],
    &["require", "node"],
];

pub enum Target {
    BuiltIn(&'static str),
    File(PathBuf),
}

pub struct Resolvers([Resolver; CONDITIONS.len()]);

impl Resolvers {
    pub fn new() -> Self {
        let strings = |words: &[&str]| words.iter().map(|word| (*word).to_owned()).collect();
        Self(CONDITIONS.map(|conditions| {
            Resolver::new(ResolveOptions {
                condition_names: strings(conditions),
                extensions: strings(&[".js", ".mjs", ".json"]),
                main_fields: strings(&["module", "main"]),
                builtin_modules: true,
                ..ResolveOptions::default()
            })
        }))
    }

    pub fn resolve(&self, directory: &Path, specifier: &str) -> Result<Target> {
        let bare = specifier.trim_start_matches("node:");
        if let Some(name) = BUILT_IN.iter().find(|name| **name == bare) {
            return Ok(Target::BuiltIn(name));
        }
        let mut results =
            self.0.iter().map(|resolver| resolver.resolve(directory, specifier)).peekable();
        let first_error = results.peek().and_then(|result| result.as_ref().err().cloned());
        match (results.flatten().next(), first_error) {
            (Some(resolution), _) => Ok(Target::File(resolution.into_path_buf())),
            _ if specifier.starts_with("node:") => Err(unsupported()),
            (_, Some(ResolveError::Builtin { .. })) => Err(unsupported()),
            (_, Some(ResolveError::NotFound(_)) | None) if specifier.starts_with(['.', '/']) => {
                bail!("there is no such file")
            }
            (_, Some(ResolveError::NotFound(_)) | None) => {
                bail!("it is not in node_modules; run `npm install`")
            }
            (_, Some(other)) => bail!(other.to_string()),
        }
    }
}

fn unsupported() -> anyhow::Error {
    anyhow::anyhow!(
        "Ruvy does not have that Node module; it has node:{}",
        BUILT_IN.join(" and node:")
    )
}
