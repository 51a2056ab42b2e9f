//! Boots the engine with a program's modules, and has the core run the program early.

use anyhow::{Result, bail, ensure};
use ruvy_core::kit::{Context, Failure, FileSet, Guide, Loaded, Owner, Sandbox, Snapshot, State};
use ruvy_core::{Event, Extension};
use serde::{Deserialize, Serialize};

use crate::adapt::memory_map::{STACK_TOP, STATIC_DATA};
use crate::graph::model::{Format, Graph};
use crate::graph::shared::{self, Packages};
use crate::graph::{check, read};
use crate::library::bundle::{BOOT_DIRECTORY, DATA_DIRECTORY};
use crate::library::choose::{self, Choice, Contents};
use crate::{late, plan, prune, world};

/// What a shared engine tells a build on it. Fields are only added.
#[derive(Default, Serialize, Deserialize)]
struct Inventory {
    packages: Packages,
    contents: Contents,
}

/// What `boot.js` says.
#[derive(Deserialize)]
#[serde(rename_all = "snake_case")]
enum Message {
    /// It has loaded the next API, which took this many bytes.
    Api(u64),
    /// It has begun a preload.
    Preload(String),
    Failure {
        report: String,
        place: Option<String>,
        cause: Cause,
        /// Whether the entry's top level failed because a file that it loads did.
        #[serde(default)]
        is_of_a_load: bool,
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
    let Inventory { packages, contents } =
        context.shared.map(|engine| engine.inventory()).transpose()?.unwrap_or_default();
    let mut graph = read::read(context, &packages)?;
    check::check(&mut graph)?;
    let mut files = graph.files.clone();
    let choice = match context.shared {
        Some(engine) => choose::choose_on(engine, contents, &graph, options, &mut files)?,
        None => choose::choose(&graph, options, &mut files)?,
    };
    if context.shared.is_none() {
        precompile_preludes(context, &graph, &choice, &mut files)?;
    }

    context.report(Event::Step("Loading the program"));
    if let Some(world) = context.world {
        files.add(&format!("{BOOT_DIRECTORY}/world.json"), &world.description()?, Owner::Ruvy)?;
    }
    plan::write(options, &graph, &choice, &mut files)?;
    // All code is compiled, so none is read again unless it was included as a file.
    let is_read = |path: &&str| {
        path.starts_with(DATA_DIRECTORY)
            || graph.project.includes.iter().any(|file| file.guest == *path)
            || graph
                .nodes
                .get(*path)
                .is_some_and(|node| [Format::Json, Format::Data].contains(&node.format))
    };
    let prunes = options.snapshot && options.prune;
    let paths = files.iter().map(|(path, _)| path);
    let spent = Vec::from_iter(paths.filter(|path| prunes && !is_read(path)).map(str::to_owned));
    let has_files = files.get(&format!("{BOOT_DIRECTORY}/node/files.js")).is_some();
    // The engine takes memory in blocks, so a small API may seem to take none.
    let code_of =
        |file| files.get(&format!("{BOOT_DIRECTORY}/{file}")).map_or(0, |code| code.len() as u64);
    let least = Vec::from_iter(choice.apis.iter().filter_map(|api| api.file).map(code_of));
    let mut sandbox = context.sandbox(files, &graph.project)?;
    let mut sizes = boot(context, &graph, &mut sandbox)?
        .into_iter()
        .zip(least)
        .map(|(size, least)| size.max(least));
    let extensions = choice.apis.iter().map(|api| {
        let size = api.data_size + api.file.and_then(|_| sizes.next()).unwrap_or(0);
        Extension::new(api.name, &api.kept_by).with_size(size)
    });
    let extensions = extensions.collect();
    let guide = Guide {
        has_caches: false,
        late_files: &late::Modules::of(&graph),
        project: &graph.project,
        leading_lines: Some(0),
        last_loading_line: last_loading_line(&graph),
        obstacle: None,
        harmless: &[],
        failure,
        tidy,
    };
    let mut snapshot = Snapshot::take(context, &guide, sandbox)?;
    if options.http {
        world::check_handler(&graph, &mut snapshot)?;
    } else if let Some(world) = context.world {
        world::check(world, &graph, &mut snapshot)?;
    }

    let cuts = [
        (prune::BOOT, prunes && !options.is_engine),
        (prune::FILES, !has_files),
        (prune::WORLD, context.world.is_none()),
    ];
    let cuts = cuts.iter().filter(|(_, is_cut)| *is_cut).map(|(name, _)| (*name).into()).collect();
    let trim_files =
        Box::new(move |files: &mut FileSet| spent.iter().for_each(|path| files.remove(path)));
    let inventory = match options.is_engine {
        true => serde_json::to_value(Inventory {
            packages: shared::offered(&graph, &options.requires),
            contents: choice.contents,
        })?,
        false => Default::default(),
    };
    Ok(Loaded { snapshot, trim_files, cuts, extensions, inventory, engine: None })
}

/// Puts bytecode in place of the source of the preludes and the libraries.
fn precompile_preludes(
    context: &Context,
    graph: &Graph,
    choice: &Choice,
    files: &mut FileSet,
) -> Result<()> {
    let (mut sources, all) = (files.clone(), format!("{BOOT_DIRECTORY}/all.js"));
    let preludes = choice.apis.iter().filter_map(|api| api.file).chain(["boot.js"]);
    sources.add(
        &all,
        String::from_iter(preludes.map(|file| format!("import './{file}';"))).as_bytes(),
        Owner::Ruvy,
    )?;
    let mut helper = context.helper(sources, &graph.project)?;
    ensure!(helper.call("ruvy_precompile", &[])? != 0, "a prelude has a syntax error");
    for [path, bytecode] in helper.take_messages().as_chunks().0 {
        files.add(str::from_utf8(path)?, bytecode, Owner::Ruvy)?;
    }
    files.remove(&all);
    Ok(())
}

/// Returns the bytes of memory that each API took.
fn boot(context: &Context, graph: &Graph, sandbox: &mut Sandbox) -> Result<Vec<u64>> {
    // The allocator's own overhead must fit under the cap too.
    let heap =
        context.options.max_memory.min(u32::MAX.into()).saturating_sub(2 * u64::from(STATIC_DATA))
            / 4
            * 3;
    let booted = sandbox.call(
        if context.shared.is_some() { "ruvy_adopt" } else { "ruvy_boot" },
        &[heap.max(1) as u32],
    );
    let (report, preload, sizes) = read_messages(sandbox);
    let report = match (report, booted, preload) {
        (None, Ok(1..), _) => return Ok(sizes),
        (Some(failure), ..) => failure.report,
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

/// The report of a failure if there was one, the last preload to begin, and the APIs' sizes.
fn read_messages(sandbox: &mut Sandbox) -> (Option<Failure>, Option<String>, Vec<u64>) {
    let (mut failure, mut preload, mut sizes) = (None, None, Vec::new());
    for message in
        sandbox.take_messages().iter().flat_map(|message| serde_json::from_slice(message))
    {
        match message {
            Message::Api(size) => sizes.push(size),
            Message::Preload(path) => preload = Some(path),
            Message::Failure { report, place, cause, is_of_a_load } => {
                let report = match cause {
                    Cause::Error => report,
                    Cause::Time => sandbox.out_of_time(),
                    Cause::Memory => sandbox.out_of_memory(),
                };
                let place = place.or(preload.clone());
                failure = Some(Failure {
                    report: place.map_or(report.clone(), |place| format!("{place}: {report}")),
                    entry_line: is_of_a_load.then_some(0),
                    ..Failure::default()
                });
            }
        }
    }
    (failure, preload, sizes)
}

fn failure(sandbox: &mut Sandbox) -> Failure {
    read_messages(sandbox).0.unwrap_or_default()
}

/// That of the entry's last `require` or import that is sure to run.
fn last_loading_line(graph: &Graph) -> Option<u32> {
    let imports = graph.nodes[&graph.project.entry.guest].syntax.imports.iter();
    imports.filter(|import| import.is_certain).map(|import| import.line as u32).max()
}

fn tidy(state: &mut State) -> Result<()> {
    state.memory[..STACK_TOP as usize].fill(0);
    Ok(())
}
