//! Resolves import specifiers as Node does.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use oxc_resolver::{Resolution, ResolveError, ResolveOptions, Resolver};

use crate::syntax;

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
        let results = || self.0.iter().map(|resolver| resolver.resolve(directory, specifier));
        let mut builds = results().flatten().map(Resolution::into_path_buf);
        if let Some(first) = builds.next() {
            // A package whose default build is for Node may have one for workers or browsers too.
            let is_package = !specifier.starts_with(['.', '/']);
            let other = (is_package && self.needs_node(&first)).then(|| builds.next()).flatten();
            return Ok(Target::File(other.unwrap_or(first)));
        }
        match results().next().and_then(Result::err) {
            _ if specifier.starts_with("node:") => Err(unsupported()),
            Some(ResolveError::Builtin { .. }) => Err(unsupported()),
            Some(ResolveError::NotFound(_)) | None if specifier.starts_with(['.', '/']) => {
                bail!("there is no such file")
            }
            Some(ResolveError::NotFound(_)) | None => {
                bail!("it is not in node_modules; run `npm install`")
            }
            Some(other) => bail!(other.to_string()),
        }
    }

    /// Whether a file imports one of the Node modules that Ruvy lacks.
    fn needs_node(&self, file: &Path) -> bool {
        let syntax = fs::read_to_string(file).ok().and_then(|text| syntax::read(&text).ok());
        syntax.iter().flat_map(|syntax| &syntax.imports).any(|import| {
            let name = import.specifier.trim_start_matches("node:");
            let found = self.0[0].resolve(file.with_file_name(""), &import.specifier);
            !import.is_dynamic
                && !BUILT_IN.contains(&name)
                && matches!(found, Err(ResolveError::Builtin { .. }))
        })
    }
}

fn unsupported() -> anyhow::Error {
    anyhow::anyhow!(
        "Ruvy does not have that Node module; it has node:{}",
        BUILT_IN.join(" and node:")
    )
}
