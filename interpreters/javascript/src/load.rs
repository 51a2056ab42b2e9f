//! Boots the engine with a program's modules, and decides how many of them may run at build time.

use std::collections::BTreeMap;

use anyhow::{Context as _, Result, anyhow, bail, ensure};
use ruvy_core::Event;
use ruvy_core::kit::{Context, Effect, EffectKind, FileSet, Loaded, Owner, Sandbox};
use serde::{Deserialize, Serialize};

use crate::adapt::memory_map::{STACK_TOP, STATIC_DATA};
use crate::graph::{BOOT_DIRECTORY, Graph};
use crate::order::{self, Step};
use crate::prune;

/// What `boot.js` follows.
#[derive(Serialize)]
struct Plan<'a> {
    entry: &'a str,
    /// For each module, the module that each of its specifiers names.
    imports: BTreeMap<&'a str, &'a BTreeMap<String, String>>,
    /// Each with whether it is a module, and not a script.
    preloads: Vec<(&'a str, bool)>,
    steps: Vec<&'a str>,
    exports: Vec<&'a str>,
}

/// What `boot.js` says.
#[derive(Deserialize)]
#[serde(rename_all = "snake_case")]
enum Message {
    /// It has begun a preload, or a step.
    Preload(String),
    Step(usize),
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

struct Attempt {
    sandbox: Sandbox,
    booted: Result<u32>,
    messages: Vec<Message>,
    effects: Vec<Effect>,
}

pub fn load(context: &Context) -> Result<Loaded> {
    let options = context.options;
    context.report(Event::Step("Finding the program's files"));
    let mut graph = Graph::read(context)?;
    precompile_preludes(context, &mut graph)?;
    let mut steps = order::steps(&graph, &graph.project.entry.guest);
    if options.defer_requires || !options.snapshot {
        steps.clear();
    }

    context.report(Event::Step("Loading the program"));
    let mut attempt = Attempt::run(context, &graph, &steps)?;
    // What has run cannot be undone, so this boots again and stops short of it.
    while let Some((index, kind)) = attempt.first_impure_step(&steps) {
        let note = format!(
            "{} {kind} while it loads, so it and later imports are left to run time",
            steps[index].module
        );
        context.report(Event::Note(&graph.project.localize(&note)));
        steps.truncate(index);
        attempt = Attempt::run(context, &graph, &steps)?;
    }

    context.report(Event::Output(&attempt.sandbox.take_output()));
    for effect in attempt.effects.iter().filter(|effect| effect.kind == EffectKind::Environment) {
        if let Some(Message::Preload(path)) = attempt.message_before(effect)
            && graph.nodes[path].owner == Owner::Project
        {
            let warning = format!("{path} {} at build time, when it is empty", effect.kind);
            context.report(Event::Warning(&graph.project.localize(&warning)));
        }
    }
    let mut sandbox = attempt
        .into_sandbox()
        .map_err(|error| anyhow!(graph.project.localize(&error.to_string())))?;
    sandbox.memory()[..STACK_TOP as usize].fill(0);

    // Every module is compiled, so no source is read again unless it was included as a file.
    let is_included = |path: &String| graph.project.includes.iter().any(|file| file.guest == *path);
    let boot_files = graph
        .files
        .iter()
        .map(|(path, _)| path.to_owned())
        .filter(|path| path.starts_with(BOOT_DIRECTORY));
    let mut spent: Vec<_> =
        graph.nodes.keys().filter(|path| !is_included(path)).cloned().chain(boot_files).collect();
    spent.push(format!("{BOOT_DIRECTORY}/plan.json"));
    let (prunes, debug) = (options.snapshot && options.prune, options.debug);
    spent.retain(|_| prunes);
    let cuts = [(prune::BOOT, prunes), (prune::ASSERTIONS, prunes && !debug)];
    let cuts = cuts.iter().filter(|(_, is_cut)| *is_cut).map(|(name, _)| (*name).into()).collect();
    let trim_files = Box::new(move |files: &mut FileSet| {
        spent.iter().for_each(|path| files.remove(path));
        Ok(())
    });
    Ok(Loaded { sandbox, trim_files, cuts, extensions: Vec::new() })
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

impl Attempt {
    fn run(context: &Context, graph: &Graph, steps: &[Step]) -> Result<Self> {
        let required = graph.required.iter().map(|path| (path.as_str(), true));
        let preloads = graph.project.preloads.iter().map(|file| {
            (
                file.guest.as_str(),
                graph.nodes[&file.guest].syntax.is_module || file.guest.ends_with(".mjs"),
            )
        });
        let plan = Plan {
            entry: &graph.project.entry.guest,
            imports: graph
                .nodes
                .iter()
                .map(|(path, node)| (path.as_str(), &node.targets))
                .collect(),
            preloads: required.chain(preloads).collect(),
            steps: steps.iter().map(|step| step.module.as_str()).collect(),
            exports: context
                .options
                .exports
                .iter()
                .map(|name| find_export(graph, name))
                .collect::<Result<_>>()?,
        };
        let mut files = graph.files.clone();
        files.add(
            &format!("{BOOT_DIRECTORY}/plan.json"),
            &serde_json::to_vec(&plan)?,
            Owner::Ruvy,
        )?;

        let mut sandbox = context.sandbox(files, &graph.project)?;
        // The allocator's own overhead must fit under the cap too.
        let heap = context
            .options
            .max_memory
            .min(u32::MAX.into())
            .saturating_sub(2 * u64::from(STATIC_DATA))
            / 4
            * 3;
        let booted = sandbox.call("ruvy_boot", &[heap.max(1) as u32]);
        let messages = sandbox
            .take_messages()
            .iter()
            .map(|message| serde_json::from_slice(message))
            .collect::<Result<_, _>>();
        Ok(Self {
            booted,
            messages: messages.context("the prelude sent a bad message")?,
            effects: sandbox.take_effects(),
            sandbox,
        })
    }

    fn message_before(&self, effect: &Effect) -> Option<&Message> {
        self.messages[..effect.after_messages].last()
    }

    fn first_impure_step(&self, steps: &[Step]) -> Option<(usize, EffectKind)> {
        self.effects.iter().find_map(|effect| match self.message_before(effect) {
            Some(Message::Step(index)) if steps.get(*index)?.is_own => Some((*index, effect.kind)),
            _ => None,
        })
    }

    fn into_sandbox(self) -> Result<Sandbox> {
        let preload = self.messages.iter().rev().find_map(|message| match message {
            Message::Preload(path) => Some(Some(path.as_str())),
            Message::Step(_) => Some(None),
            Message::Failure { .. } => None,
        });
        let in_place = |place: Option<&str>, cause: &dyn std::fmt::Display| match place
            .or(preload.flatten())
        {
            Some(place) => anyhow!("{place}: {cause}"),
            None => anyhow!("{cause}"),
        };
        match (&self.booted, self.messages.last()) {
            (_, Some(Message::Failure { report, place, cause })) => Err(match cause {
                Cause::Error => in_place(place.as_deref(), report),
                Cause::Time => in_place(place.as_deref(), &self.sandbox.out_of_time()),
                Cause::Memory => in_place(place.as_deref(), &self.sandbox.out_of_memory()),
            }),
            (Err(error), _) => Err(in_place(None, error)),
            (Ok(0), _) => bail!("the engine did not start; raise --max-memory if it is low"),
            (Ok(_), _) => Ok(self.sandbox),
        }
    }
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
