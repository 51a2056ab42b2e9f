//! What the search for modules finds.

use std::collections::{BTreeMap, BTreeSet};

use ruvy_core::kit::{FileSet, Owner, Project};

pub use super::resolve::Missing;
use crate::source::syntax::{Import, Syntax, Way};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Format {
    Module,
    CommonJs,
    Json,
    /// A preload whose declarations are global.
    Script,
    /// One of Node's modules, which may be one that Ruvy lacks.
    BuiltIn,
    /// A file of which the program only asks the place.
    Data,
}

/// The module that each specifier names.
pub type Targets = BTreeMap<String, Result<String, Missing>>;

pub struct Node {
    pub format: Format,
    pub syntax: Syntax,
    pub imports: Targets,
    pub requires: Targets,
    pub owner: Owner,
    /// The query and fragment of its URL, with which its path ends.
    pub suffix: String,
    /// Whether a shared engine has it, with all that it imports.
    pub is_shared: bool,
}

pub struct Graph {
    pub project: Project,
    pub files: FileSet,
    /// By path in the module.
    pub nodes: BTreeMap<String, Node>,
    /// The modules of `--require`.
    pub required: Vec<String>,
}

impl Node {
    pub fn new(format: Format, syntax: Syntax, owner: Owner) -> Self {
        Self {
            format,
            syntax,
            owner,
            imports: Targets::new(),
            requires: Targets::new(),
            suffix: String::new(),
            is_shared: false,
        }
    }

    pub fn target(&self, import: &Import) -> Option<&Result<String, Missing>> {
        if import.way == Way::Require { &self.requires } else { &self.imports }
            .get(&import.specifier)
    }

    /// The imports that were found, each with its module.
    pub fn found(&self) -> impl Iterator<Item = (&Import, &str)> {
        self.syntax
            .imports
            .iter()
            .filter_map(|import| Some((import, self.target(import)?.as_deref().ok()?)))
    }
}

impl Graph {
    /// The names that a module exports, or `None` if they are not all known.
    pub fn exports(&self, path: &str) -> Option<BTreeSet<&str>> {
        let (mut names, mut seen, mut pending) = (BTreeSet::new(), BTreeSet::new(), vec![path]);
        while let Some(next) = pending.pop() {
            let node = self.nodes.get(next).filter(|node| node.syntax.is_complete)?;
            if seen.insert(next) {
                let own = node.syntax.exports.iter().map(String::as_str);
                names.extend(own.filter(|name| next == path || *name != "default"));
                let targets =
                    if node.format == Format::Module { &node.imports } else { &node.requires };
                let is_file = |target: &&str| {
                    node.format == Format::Module || self.nodes[*target].syntax.is_complete
                };
                let stars = node
                    .syntax
                    .star_exports
                    .iter()
                    .filter_map(|specifier| targets.get(specifier)?.as_deref().ok());
                pending.extend(stars.filter(is_file));
            }
        }
        Some(names)
    }

    /// The modules that `roots` lead to by the imports that pass the test, themselves included.
    pub fn closure<'a>(
        &'a self,
        roots: impl IntoIterator<Item = &'a str>,
        follows: fn(&Import) -> bool,
    ) -> BTreeSet<&'a str> {
        let (mut seen, mut pending) = (BTreeSet::new(), Vec::from_iter(roots));
        while let Some(path) = pending.pop() {
            if seen.insert(path) {
                pending.extend(
                    self.nodes[path]
                        .found()
                        .filter(|(import, _)| follows(import))
                        .map(|(_, target)| target),
                );
            }
        }
        seen
    }

    pub fn roots(&self) -> impl Iterator<Item = &str> {
        let files = [&self.project.entry].into_iter().chain(&self.project.preloads);
        files.map(|file| &file.guest).chain(&self.required).map(String::as_str)
    }
}
