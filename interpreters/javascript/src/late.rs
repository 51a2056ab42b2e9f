//! Says which of the project's modules only define names.

use std::collections::BTreeSet;

use ruvy_core::kit::LateFiles;

use crate::graph::model::{Format, Graph};
use crate::source::definitions::first_other_line;
use crate::source::syntax::Way;

pub struct Modules<'a> {
    graph: &'a Graph,
    /// Those that have run before any late one does.
    imported: BTreeSet<&'a str>,
}

impl<'a> Modules<'a> {
    pub fn of(graph: &'a Graph) -> Self {
        Self { graph, imported: graph.closure(graph.roots(), |import| import.way == Way::Import) }
    }
}

impl LateFiles for Modules<'_> {
    fn loaded_by(&self, path: &str) -> Vec<String> {
        let found = self.graph.nodes.get(path).into_iter().flat_map(|node| node.found());
        // A `require` inside a function may be among these, which errs towards carrying less.
        let loaded = found.filter(|(import, target)| {
            let is_code =
                ![Format::BuiltIn, Format::Data].contains(&self.graph.nodes[*target].format);
            let runs =
                import.way == Way::Import || import.way == Way::Require && !import.only_resolves;
            is_code && runs && !self.imported.contains(target)
        });
        loaded.map(|(_, target)| target.into()).collect()
    }

    fn objection(&self, path: &str) -> Option<String> {
        let format = self.graph.nodes.get(path)?.format;
        let source = String::from_utf8_lossy(self.graph.files.get(path)?);
        match first_other_line(&source, format == Format::Module) {
            _ if format == Format::Json => None,
            Ok(line) => line.map(|line| format!("{path}:{line} does more than define new names")),
            Err(error) => Some(format!("{path}:{error}")),
        }
    }
}
