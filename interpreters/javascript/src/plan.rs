//! Writes down what `boot.js` is to do.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::{Context as _, Result};
use ruvy_core::BuildOptions;
use ruvy_core::kit::{FileSet, Owner};
use serde::Serialize;

use crate::graph::model::{Format, Graph, Node};
use crate::graph::order::{self, Order};
use crate::library::bundle::BOOT_DIRECTORY;
use crate::library::choose::Choice;
use crate::source::syntax::Way;

/// For each file, the module that each of its specifiers names, or `!` and the code of an error.
type Targets<'a> = BTreeMap<&'a str, BTreeMap<&'a str, String>>;

/// boot.js describes the fields.
#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Plan<'a> {
    apis: Vec<String>,
    guarded: &'a [&'static str],
    entry: &'a str,
    entry_file: &'a str,
    /// The name by which a CommonJS entry asks whether to pause.
    pause: Option<String>,
    modules: Vec<&'a str>,
    common_js: Vec<&'a str>,
    json: Vec<&'a str>,
    imports: Targets<'a>,
    requires: Targets<'a>,
    facades: BTreeMap<&'a str, [BTreeSet<&'a str>; 2]>,
    suffixes: BTreeMap<&'a str, &'a str>,
    preloads: Vec<(&'a str, bool)>,
    #[serde(flatten)]
    order: Order<'a>,
    variables: Vec<(&'a str, &'a str)>,
    exports: Vec<&'a str>,
}

pub fn write(
    options: &BuildOptions,
    graph: &Graph,
    choice: &Choice,
    files: &mut FileSet,
) -> Result<()> {
    let (entry, nodes) = (graph.project.entry.guest.as_str(), || {
        graph.nodes.iter().map(|(path, node)| (path.as_str(), node))
    });
    let of = |format| {
        Vec::from_iter(
            nodes()
                .filter(|(_, node)| node.format == format && !node.is_shared)
                .map(|(path, _)| path),
        )
    };
    let preloads =
        graph.required.iter().chain(graph.project.preloads.iter().map(|file| &file.guest));
    let mut plan = Plan {
        apis: choice
            .apis
            .iter()
            .filter_map(|api| Some(format!("{BOOT_DIRECTORY}/{}", api.file?)))
            .collect(),
        guarded: &choice.guarded,
        entry,
        entry_file: entry,
        pause: None,
        modules: of(Format::Module),
        common_js: of(Format::CommonJs),
        json: of(Format::Json),
        imports: targets(graph, Way::Import),
        requires: targets(graph, Way::Require),
        facades: facades(graph),
        suffixes: nodes()
            .filter(|(_, node)| !node.suffix.is_empty())
            .map(|(path, node)| (path, &*node.suffix))
            .collect(),
        preloads: preloads
            .map(|path| (path.as_str(), graph.nodes[path].format != Format::Script))
            .collect(),
        order: order::find(graph),
        variables: options.environment().into_iter().collect(),
        exports: options
            .exports
            .iter()
            .map(|name| find_export(graph, name))
            .collect::<Result<_>>()?,
    };
    plan.facades.entry(entry).and_modify(|[_, asked]| asked.extend(&plan.exports));
    let entry_file = format!("{BOOT_DIRECTORY}/entry.js");
    if let Some((source, name)) =
        with_safe_points(graph).filter(|_| options.snapshot && !options.defer_requires)
    {
        files.add(&entry_file, source.as_bytes(), Owner::Ruvy)?;
        (plan.entry_file, plan.pause) = (&entry_file, Some(name));
    }
    files.add(&format!("{BOOT_DIRECTORY}/plan.json"), &serde_json::to_vec(&plan)?, Owner::Ruvy)
}

fn targets(graph: &Graph, way: Way) -> Targets<'_> {
    let tables = graph.nodes.iter().map(|(path, node)| {
        let all = if way == Way::Require { &node.requires } else { &node.imports };
        let written = all.iter().map(|(specifier, target)| {
            let text = match target {
                Ok(target) if way == Way::Require => {
                    refusal(graph, path, target).map_or(target.clone(), |code| format!("!{code}"))
                }
                Ok(target) => target.clone(),
                Err(missing) => format!("!{}", missing.code),
            };
            (specifier.as_str(), text)
        });
        (path.as_str(), BTreeMap::from_iter(written))
    });
    tables.filter(|(_, table)| !table.is_empty()).collect()
}

/// Why Node would not let this file require that one.
fn refusal(graph: &Graph, from: &str, target: &str) -> Option<&'static str> {
    if graph.nodes[target].format != Format::Module {
        return None;
    }
    let awaits = graph
        .closure([target], |import| import.way == Way::Import)
        .iter()
        .any(|path| graph.nodes[*path].syntax.awaits);
    let is_cycle = || graph.closure([target], |import| import.is_certain).contains(from);
    if awaits {
        Some("ERR_REQUIRE_ASYNC_MODULE")
    } else {
        is_cycle().then_some("ERR_REQUIRE_CYCLE_MODULE")
    }
}

/// For each thing that is imported but is no module, the names that it shows, and those that are asked of it.
fn facades(graph: &Graph) -> BTreeMap<&str, [BTreeSet<&str>; 2]> {
    let imports = graph
        .nodes
        .values()
        .flat_map(Node::found)
        .filter(|(import, _)| import.way != Way::Require && !import.only_resolves);
    let imported = imports.map(|(import, target)| (target, &import.names[..]));
    let mut facades = BTreeMap::new();
    for (path, names) in imported.chain(graph.roots().map(|path| (path, &[][..]))) {
        if ![Format::Module, Format::Script].contains(&graph.nodes[path].format) {
            let [_, asked] = facades
                .entry(path)
                .or_insert_with(|| [graph.exports(path).unwrap_or_default(), BTreeSet::new()]);
            asked.extend(names.iter().map(String::as_str));
        }
    }
    facades
}

/// The entry, able to pause between its statements, and the name that it uses for that. No line or
/// column of its own moves.
///
/// A module pauses with `await`, which one that imports it could tell from the order of jobs.
/// CommonJS pauses with `yield`.
fn with_safe_points(graph: &Graph) -> Option<(String, String)> {
    let entry = &graph.project.entry.guest;
    let (node, mut source) =
        (&graph.nodes[entry], String::from_utf8(graph.files.get(entry)?.into()).ok()?);
    let is_module = node.format == Format::Module;
    let is_imported = graph.nodes.values().flat_map(Node::found).any(|(_, target)| target == entry);
    let is_unfit = if is_module { is_imported } else { node.syntax.names_yield };
    if is_unfit || node.syntax.gaps.is_empty() || !node.syntax.is_complete {
        return None;
    }
    let name = (0..).map(|number| format!("$ruvy{number}")).find(|name| !source.contains(name))?;
    for (offset, line) in node.syntax.gaps.iter().rev() {
        let point = if is_module {
            format!(";if({name}w&&{name}p({line}))await 0;")
        } else {
            format!(";if({name}({line}))yield;")
        };
        source.insert_str(*offset, &point);
    }
    if is_module {
        source += &format!(
            "\n;import{{isWatching as {name}w,isPause as {name}p}}from'{BOOT_DIRECTORY}/early.js'"
        );
    }
    Some((source, name))
}

/// The entry's export for a name, as it is or in camel or snake case.
fn find_export<'a>(graph: &'a Graph, name: &'a str) -> Result<&'a str> {
    let entry = &graph.project.entry.guest;
    // With a syntax error, the engine has the better message.
    let Some(exports) = graph.exports(entry) else { return Ok(name) };
    let letters = |name: &str| name.replace(['-', '_'], "").to_lowercase();
    let similar = || exports.iter().find(|export| letters(export) == letters(name));
    exports.get(name).or_else(similar).copied().with_context(|| {
        let others = if exports.is_empty() {
            "none".into()
        } else {
            Vec::from_iter(exports.iter().copied()).join(", ")
        };
        graph.project.localize(&format!(
            "cannot export `{name}`: {entry} has no such export; it has {others}"
        ))
    })
}
