//! Fails the build for what is sure to fail, and leaves the rest to fail at run time.

use std::collections::BTreeMap;

use anyhow::{Result, bail};
use ruvy_core::kit::Owner;

use super::model::{Format, Graph, Missing};
use crate::source::syntax::Way;

pub fn check(graph: &mut Graph) -> Result<()> {
    for path in graph.closure(graph.roots(), |import| import.is_certain) {
        let node = &graph.nodes[path];
        // A package may have left its file by then, with a top-level `return`.
        let is_sure = |way| {
            way == Way::Import || node.owner == Owner::Project && node.format == Format::CommonJs
        };
        for import in
            node.syntax.imports.iter().filter(|import| import.is_certain && is_sure(import.way))
        {
            if let Some(Err(Missing { reason, .. })) = node.target(import) {
                let verb = if import.way == Way::Require { "require" } else { "import" };
                bail!(graph.project.localize(&format!(
                    "{path}:{}: cannot {verb} `{}`: {reason}",
                    import.line, import.specifier
                )));
            }
        }
    }
    drop_unlinkable(graph);
    check_names(graph)
}

/// The engine cannot compile a module without its imports, so to load that one is what fails.
fn drop_unlinkable(graph: &mut Graph) {
    loop {
        let broken = BTreeMap::from_iter(graph.nodes.iter().filter_map(|(path, node)| {
            let mut imports = node.syntax.imports.iter().filter(|import| import.way == Way::Import);
            Some((path.clone(), imports.find_map(|import| node.target(import)?.clone().err())?))
        }));
        if broken.is_empty() {
            return;
        }
        broken.keys().for_each(|path| graph.files.remove(path));
        graph.nodes.retain(|path, _| !broken.contains_key(path));
        for target in graph
            .nodes
            .values_mut()
            .flat_map(|node| node.imports.values_mut().chain(node.requires.values_mut()))
        {
            if let Some(missing) = target.as_ref().ok().and_then(|path| broken.get(path)) {
                *target = Err(missing.clone());
            }
        }
    }
}

/// The engine would only find a missing export when it links, which may be at run time.
fn check_names(graph: &Graph) -> Result<()> {
    for (path, node) in &graph.nodes {
        for (import, target) in node.found().filter(|(import, _)| !import.names.is_empty()) {
            let Some(exports) =
                graph.exports(target).filter(|_| graph.nodes[target].format == Format::Module)
            else {
                continue;
            };
            if let Some(name) = import.names.iter().find(|name| !exports.contains(name.as_str())) {
                bail!(graph.project.localize(&format!(
                    "{path}:{}: `{}` does not export `{name}`",
                    import.line, import.specifier
                )));
            }
        }
    }
    Ok(())
}
