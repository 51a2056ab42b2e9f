//! The packages that a shared engine has loaded, which its programs import by the same names.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use ruvy_core::kit::{Owner, read_source};
use serde::{Deserialize, Serialize};

use super::model::{Format, Graph, Node};
use crate::source::syntax::Syntax;

/// By specifier.
pub type Packages = BTreeMap<String, Package>;

#[derive(Serialize, Deserialize)]
pub struct Package {
    pub path: String,
    pub version: Option<String>,
    is_module: bool,
    /// `None` if they are not all known.
    exports: Option<BTreeSet<String>>,
}

impl Package {
    pub fn node(&self) -> Node {
        let (exports, is_complete) =
            (self.exports.clone().unwrap_or_default(), self.exports.is_some());
        let format = if self.is_module { Format::Module } else { Format::CommonJs };
        let syntax = Syntax { exports, is_complete, ..Syntax::default() };
        Node { is_shared: true, ..Node::new(format, syntax, Owner::Ruvy) }
    }
}

/// Those that `--require` names, or that a preload does.
pub fn offered(graph: &Graph, requires: &[String]) -> Packages {
    let own = graph.nodes.values().filter(|node| node.owner == Owner::Project);
    let imported = own.flat_map(Node::found).map(|(import, path)| (&import.specifier, path));
    let named = imported.chain(requires.iter().zip(graph.required.iter().map(String::as_str)));
    let package = |path: &str| Package {
        path: path.into(),
        version: graph.project.host_path(path).and_then(|host| version_of(&host)),
        is_module: graph.nodes[path].format == Format::Module,
        exports: graph.exports(path).map(|names| names.into_iter().map(str::to_owned).collect()),
    };
    named
        .filter(|(name, path)| {
            !name.starts_with(['.', '/', '#']) && graph.nodes[*path].format != Format::BuiltIn
        })
        .map(|(name, path)| (name.clone(), package(path)))
        .collect()
}

/// That of the nearest package.json which has one.
pub fn version_of(file: &Path) -> Option<String> {
    file.ancestors().skip(1).find_map(|directory| {
        let text = read_source(&directory.join("package.json")).ok()?;
        Some(serde_json::from_slice::<serde_json::Value>(&text).ok()?["version"].as_str()?.into())
    })
}
