//! One gem that the program may use.

use std::path::Path;

use ruvy_core::kit::guest_path;
use serde::{Deserialize, Serialize};

use super::installed::Installed;
use crate::assets::{self, ENGINE_GEMS};

/// What a gem has for its developers, and never reads.
const NOT_DATA_DIRECTORIES: [&str; 13] = [
    "benchmark",
    "bin",
    "doc",
    "docs",
    "example",
    "examples",
    "exe",
    "ext",
    "node_modules",
    "sig",
    "spec",
    "test",
    "vendor/bundle",
];
const NOT_DATA_EXTENSIONS: [&str; 9] =
    ["rb", "rbs", "gem", "gemspec", "md", "rdoc", "so", "bundle", "jar"];

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Gem {
    pub name: String,
    pub version: String,
    /// Its directory in the module.
    pub root: String,
    /// It has none if it is among the site libraries, whose directory is shared.
    pub load_paths: Vec<String>,
    pub dependencies: Vec<String>,
    /// Whether it comes with Ruby.
    pub is_bundled: bool,
    pub has_extension: bool,
    /// Whether the program reaches any of its code, and whether it may reach all.
    pub reached: bool,
    pub whole: bool,
    /// Whether a shared engine has it already.
    #[serde(skip)]
    pub is_shared: bool,
    /// What is on this machine of one that has an extension.
    #[serde(skip)]
    pub installed: Option<Installed>,
}

impl Gem {
    pub fn new(name: &str, version: &str, root: String, require_paths: &[String]) -> Self {
        let load_paths = require_paths.iter().map(|path| guest_path(&root, path)).collect();
        Self { name: name.into(), version: version.into(), root, load_paths, ..Self::default() }
    }

    /// Whether a file of the gem is one that its code may read.
    pub fn is_data(&self, path: &str) -> bool {
        let path = Path::new(path).strip_prefix(&self.root).unwrap_or(Path::new(path));
        let name = path.to_string_lossy().to_ascii_lowercase();
        let is_paperwork = !name.contains('/')
            && [
                "readme",
                "licen",
                "mit-licen",
                "copying",
                "change",
                "history",
                "gemfile",
                "rakefile",
                "manifest",
            ]
            .iter()
            .any(|start| name.starts_with(start));
        !is_paperwork
            && !NOT_DATA_DIRECTORIES.iter().any(|directory| path.starts_with(directory))
            && !NOT_DATA_EXTENSIONS
                .iter()
                .any(|extension| path.extension() == Some(extension.as_ref()))
    }
}

/// The names and versions of the gemspecs in one of the engine's directories.
pub fn engine_gems(directory: &str) -> impl Iterator<Item = (&'static str, &'static str)> + use<> {
    let directory = format!("{ENGINE_GEMS}/{directory}");
    assets::library_files(&directory).filter_map(move |path| {
        let file = path.rsplit_once('/').filter(|(parent, _)| *parent == directory)?.1;
        file.strip_suffix(".gemspec")?.rsplit_once('-')
    })
}
