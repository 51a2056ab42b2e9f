//! Boots the engine with a program's modules, and has the core run the program early.

use std::collections::BTreeMap;

use anyhow::{Context as _, Result, bail, ensure};
use ruvy_core::Event;
use ruvy_core::kit::{Context, Failure, FileSet, Guide, Loaded, Owner, Sandbox, Snapshot, State};
use serde::{Deserialize, Serialize};

use crate::adapt::memory_map::{STACK_TOP, STATIC_DATA};
use crate::graph::{BOOT_DIRECTORY, Graph};
use crate::order::{self, Order};
use crate::prune;

/// What `boot.js` follows.
#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Plan<'a> {
    entry: &'a str,
    entry_file: &'a str,
    /// For each module, the module that each of its specifiers names.
    imports: BTreeMap<&'a str, BTreeMap<String, String>>,
    /// Each with whether it is a module, and not a script.
    preloads: Vec<(&'a str, bool)>,
    #[serde(flatten)]
    order: Order<'a>,
    variables: Vec<(&'a str, &'a str)>,
    exports: Vec<&'a str>,
}

/// What `boot.js` says.
#[derive(Deserialize)]
#[serde(rename_all = "snake_case")]
enum Message {
    /// It has begun a preload.
    Preload(String),
    Failure {
        report: String,
        place: Option<String>,
        cause: Cause,
    },
}

#[derive(Deserialize)]
#[serde(rename_all = "snake_case")]
enum Cause {
    Error,
    Time,
    Memory,
}

pub fn load(context: &Context) -> Result<Loaded> {
    let options = context.options;
    context.report(Event::Step("Finding the program's files"));
    let mut graph = Graph::read(context)?;
    precompile_preludes(context, &mut graph)?;

    context.report(Event::Step("Loading the program"));
    let files = boot_files(context, &graph)?;
    // Every module is compiled, so no source is read again unless it was included as a file.
    let is_included = |path: &&str| graph.project.includes.iter().any(|file| file.guest == *path);
    let prunes = options.snapshot && options.prune;
    let spent: Vec<_> = files
        .iter()
        .map(|(path, _)| path)
        .filter(|path| prunes && !is_included(path))
        .map(str::to_owned)
        .collect();
    let mut sandbox = context.sandbox(files, &graph.project)?;
    boot(context, &graph, &mut sandbox)?;
    let guide = Guide {
        project: &graph.project,
        leading_lines: Some(0),
        obstacle: None,
        harmless: &[],
        failure,
        tidy,
    };
    let snapshot = Snapshot::take(context, &guide, sandbox)?;

    let cuts = [(prune::BOOT, prunes), (prune::ASSERTIONS, prunes && !options.debug)];
    let cuts = cuts.iter().filter(|(_, is_cut)| *is_cut).map(|(name, _)| (*name).into()).collect();
    let trim_files =
        Box::new(move |files: &mut FileSet| spent.iter().for_each(|path| files.remove(path)));
    Ok(Loaded { snapshot, trim_files, cuts, extensions: Vec::new() })
}

fn precompile_preludes(context: &Context, graph: &mut Graph) -> Result<()> {
    let mut helper = context.helper(graph.files.clone(), &graph.project)?;
    ensure!(helper.call("ruvy_precompile", &[])? != 0, "a prelude has a syntax error");
    for [path, bytecode] in helper.take_messages().as_chunks().0 {
        graph.files.add(str::from_utf8(path)?, bytecode, Owner::Ruvy)?;
    }
    // Linking the entry is slow enough to matter at run time, and only evaluating something that
    // imports it will do that. This module's first import stops it before anything else runs.
    let entry = serde_json::to_string(&graph.project.entry.guest)?;
    graph.files.add(
        &format!("{BOOT_DIRECTORY}/link.js"),
        format!("import './stop.js'; import {entry};").as_bytes(),
        Owner::Ruvy,
    )?;
    graph.files.add(&format!("{BOOT_DIRECTORY}/stop.js"), b"throw undefined;", Owner::Ruvy)
}

fn boot_files(context: &Context, graph: &Graph) -> Result<FileSet> {
    let (options, entry, mut files) =
        (context.options, graph.project.entry.guest.as_str(), graph.files.clone());
    let required = graph.required.iter().map(|path| (path.as_str(), true));
    let preloads = graph.project.preloads.iter().map(|file| {
        (
            file.guest.as_str(),
            graph.nodes[&file.guest].syntax.is_module || file.guest.ends_with(".mjs"),
        )
    });
    let mut plan = Plan {
        entry,
        entry_file: entry,
        imports: graph
            .nodes
            .iter()
            .map(|(path, node)| (path.as_str(), node.targets.clone()))
            .collect(),
        preloads: required.chain(preloads).collect(),
        order: order::find(graph),
        variables: options.environment().into_iter().collect(),
        exports: options
            .exports
            .iter()
            .map(|name| find_export(graph, name))
            .collect::<Result<_>>()?,
    };
    let [entry_file, early] =
        ["entry.js", "early.js"].map(|name| format!("{BOOT_DIRECTORY}/{name}"));
    if let Some(source) =
        with_safe_points(graph, &early).filter(|_| options.snapshot && !options.defer_requires)
    {
        files.add(&entry_file, source.as_bytes(), Owner::Ruvy)?;
        plan.entry_file = &entry_file;
        plan.imports.entry(entry).or_default().insert(early.clone(), early);
    }
    files.add(&format!("{BOOT_DIRECTORY}/plan.json"), &serde_json::to_vec(&plan)?, Owner::Ruvy)?;
    Ok(files)
}

/// The entry, able to pause between its statements. No line or column of its own moves.
///
/// A pause is an `await`, which a module that imports the entry could tell from the order of jobs.
fn with_safe_points(graph: &Graph, early: &str) -> Option<String> {
    let entry = &graph.project.entry.guest;
    let (syntax, mut source) =
        (&graph.nodes[entry].syntax, String::from_utf8(graph.files.get(entry)?.into()).ok()?);
    let is_imported =
        graph.nodes.values().flat_map(|node| node.targets.values()).any(|target| target == entry);
    if is_imported || syntax.gaps.is_empty() || !syntax.is_complete {
        return None;
    }
    let name = (0..).map(|number| format!("$ruvy{number}")).find(|name| !source.contains(name))?;
    for (offset, line) in syntax.gaps.iter().rev() {
        source.insert_str(*offset, &format!(";if({name}w&&{name}p({line}))await 0;"));
    }
    Some(format!("{source}\n;import{{isWatching as {name}w,isPause as {name}p}}from'{early}'"))
}

fn boot(context: &Context, graph: &Graph, sandbox: &mut Sandbox) -> Result<()> {
    // The allocator's own overhead must fit under the cap too.
    let heap =
        context.options.max_memory.min(u32::MAX.into()).saturating_sub(2 * u64::from(STATIC_DATA))
            / 4
            * 3;
    let booted = sandbox.call("ruvy_boot", &[heap.max(1) as u32]);
    let (report, preload) = read_messages(sandbox);
    let report = match (report, booted, preload) {
        (None, Ok(1..), _) => return Ok(()),
        (Some(report), ..) => report,
        (None, Err(error), Some(preload))
            if !error.to_string().contains(&graph.project.localize(&preload)) =>
        {
            format!("{preload}: {error}")
        }
        (None, Err(error), _) => error.to_string(),
        (None, Ok(_), _) => "the engine did not start; raise --max-memory if it is low".into(),
    };
    context.report(Event::Output(&sandbox.take_output()));
    bail!(graph.project.localize(&report))
}

/// The report of a failure if there was one, and the last preload to begin.
fn read_messages(sandbox: &mut Sandbox) -> (Option<String>, Option<String>) {
    let (mut failure, mut preload) = (None, None);
    for message in
        sandbox.take_messages().iter().flat_map(|message| serde_json::from_slice(message))
    {
        match message {
            Message::Preload(path) => preload = Some(path),
            Message::Failure { report, place, cause } => {
                let report = match cause {
                    Cause::Error => report,
                    Cause::Time => sandbox.out_of_time(),
                    Cause::Memory => sandbox.out_of_memory(),
                };
                failure = Some(
                    place
                        .or(preload.clone())
                        .map_or(report.clone(), |place| format!("{place}: {report}")),
                );
            }
        }
    }
    (failure, preload)
}

fn failure(sandbox: &mut Sandbox) -> Failure {
    Failure {
        report: read_messages(sandbox).0.unwrap_or_default(),
        entry_line: None,
        is_certain: false,
    }
}

fn tidy(state: &mut State) -> Result<()> {
    state.memory[..STACK_TOP as usize].fill(0);
    Ok(())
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
