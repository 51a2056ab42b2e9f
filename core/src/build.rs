//! The pipeline, from a script to a module.

use std::cell::RefCell;
use std::collections::HashSet;
use std::path::{Path, PathBuf};

use anyhow::{Context as _, Result};

use crate::base::event::{Event, Report};
use crate::base::identity;
use crate::base::manifest::{self, EmbeddedFile, Extension, Manifest};
use crate::base::options::BuildOptions;
use crate::base::segments::start_of_outliers;
use crate::files::lower::LowerFiles;
use crate::files::project::{Project, Widen};
use crate::files::secrets::is_secret;
use crate::files::set::FileSet;
use crate::files::{archive, fallback, source};
use crate::interface::bridge;
use crate::interface::world::World;
use crate::load::context::Context;
use crate::load::engine::{Engine, Purpose};
use crate::load::interpreter::{Interpreter, Loaded};
use crate::load::shared::{Description, SharedEngine};
use crate::load::snapshot::Snapshot;
use crate::package::module::Parts;
use crate::package::sections::with_record;
use crate::package::{component, exports, output, program};

/// Builds a program or a shared engine, and returns the module or the component.
pub fn build(
    interpreter: &dyn Interpreter,
    options: &BuildOptions,
    report: &dyn Fn(Event),
) -> Result<Vec<u8>> {
    Ok(telling_sources(interpreter, options, report)?.0)
}

/// Builds a program into a file, and returns its size.
///
/// The file is replaced whole or not at all, and never if it is one of the program's sources.
pub fn build_file(
    interpreter: &dyn Interpreter,
    options: &BuildOptions,
    path: &Path,
    report: &dyn Fn(Event),
) -> Result<u64> {
    output::check(path, interpreter.language(), std::slice::from_ref(&options.entry))?;
    let (wasm, sources) = telling_sources(interpreter, options, report)?;
    output::check(path, interpreter.language(), &sources)?;
    output::write(path, &wasm)?;
    Ok(wasm.len() as u64)
}

/// A world's types and functions, for the language's tools: RBS for Ruby, TypeScript for JavaScript.
///
/// `wit` and `world` are as in [`BuildOptions`].
pub fn declarations(
    interpreter: &dyn Interpreter,
    wit: &Path,
    world: Option<&str>,
) -> Result<String> {
    Ok(interpreter.declarations(&read_world(interpreter, wit, world)?.model))
}

fn read_world(interpreter: &dyn Interpreter, wit: &Path, name: Option<&str>) -> Result<World> {
    let world = World::read(wit, name)?;
    interpreter
        .check_names(&world.model)
        .with_context(|| format!("cannot use {}", wit.display()))?;
    Ok(world)
}

/// Returns the result, and the files that went into it.
fn telling_sources(
    interpreter: &dyn Interpreter,
    options: &BuildOptions,
    report: Report,
) -> Result<(Vec<u8>, Vec<PathBuf>)> {
    let (wasm, sources) = source::noting_reads(|| pipeline(interpreter, options, report));
    sources.iter().for_each(|path| report(Event::Source(path)));
    Ok((wasm?, sources.into_iter().collect()))
}

fn pipeline(
    interpreter: &dyn Interpreter,
    options: &BuildOptions,
    report: Report,
) -> Result<Vec<u8>> {
    let options = &mut options.clone();
    interpreter.complete(options);
    interpreter.check(options)?;
    exports::check(options)?;
    options.check()?;
    let project = Project::read(options, interpreter.language(), &[])?;
    let world =
        options.wit.as_ref().map(|wit| read_world(interpreter, wit, options.world.as_deref()));
    let world = world.or_else(|| options.http.then(World::http)).transpose()?;

    report(Event::Step("Preparing the engine"));
    let open = |path| SharedEngine::open(path, interpreter.language(), report);
    let shared = options.engine.as_deref().map(open).transpose()?;
    let shared = shared.as_ref();
    let options = &shared.map_or_else(|| Ok(options.clone()), |shared| shared.extend(options))?;
    let mut engine = Engine::new(interpreter);
    let (native, survey) = engine.for_sandbox(report)?;
    let (project, survey, world) = (&project, &survey, world.as_ref());
    let context =
        Context { options, project, survey, world, shared, base: None, engine: &native, report };
    let fresh = || anyhow::Ok(context.sandbox(FileSet::default(), project)?.state());
    let base = shared.map(|_| fresh()).transpose()?;
    let context = Context { base: base.as_ref(), ..context };
    let loaded = load(interpreter, &context)?;

    report(Event::Step("Writing the module"));
    package(interpreter, engine, &context, loaded)
}

/// Joins the engine's code to what was loaded, in the format that was asked for.
fn package(
    interpreter: &dyn Interpreter,
    engine: Engine,
    context: &Context,
    loaded: Loaded,
) -> Result<Vec<u8>> {
    let Context { options, project, world, shared, base, engine: native, report, .. } = *context;
    let Loaded { mut snapshot, trim_files, cuts, extensions, facts } = loaded;
    let is_whole = options.snapshot && !options.is_engine && shared.is_none();
    let outliers = is_whole.then(|| start_of_outliers(&snapshot.state.memory)).flatten();
    let has_tail = !snapshot.fallbacks.is_empty() || outliers.is_some();
    let bridge = world.map(|world| bridge::text(world, has_tail));
    let plain = if options.is_engine { Purpose::Sharing } else { Purpose::Program };
    let purpose = bridge.as_deref().map_or(plain, Purpose::World);
    let (code, dead_data) =
        if shared.is_some() { Default::default() } else { engine.pruned(&cuts, purpose)? };
    if !options.snapshot {
        snapshot.state = context.helper(FileSet::default(), project)?.state();
    }
    dead_data.clear(&mut snapshot.state.memory);
    snapshot.fallbacks.iter_mut().for_each(|earlier| dead_data.clear(&mut earlier.state.memory));
    let mut manifest = manifest(interpreter, context, &mut snapshot, extensions)?;

    let Snapshot { sandbox, project, mut state, fallbacks, .. } = snapshot;
    let (ids, mut files) = (sandbox.file_ids(), sandbox.into_files(!options.snapshot)?);
    for name in options.trusted.iter().filter(|name| !files.has_package(name)) {
        report(Event::Warning(&format!(
            "--trust {name} names no gem or package that the program loads"
        )));
    }
    trim_files(&mut files);
    let lower = &shared.map_or(native, |shared| &shared.native).files;
    let entries = lower.own_entries(&files, &project, &ids)?;
    manifest.files = embedded_files(entries.values());
    warn_of_secrets(&project, &files, report);
    let tail = if options.is_engine {
        vec![0; identity::SIZE]
    } else {
        let packed = fallback::pack(&fallbacks, &state);
        let first = outliers.map(|start| fallback::take_outliers(&mut state, start));
        [first.unwrap_or_default(), packed].concat()
    };
    let archive = archive::pack(&entries, &project, lower.end(), &tail)?;

    let ways = if world.is_some() { Vec::new() } else { exports::ways(options, has_tail) };
    let parts = Parts { code: &code, state: &state, archive: &archive, keeps_names: options.debug };
    let (wasm, hash) = match shared.zip(base) {
        Some((SharedEngine { hash, .. }, base)) => {
            (program::write(hash, base, &state, archive, &ways)?, Some(*hash))
        }
        None if options.is_engine => {
            let env =
                options.environment().into_iter().map(|(a, b)| (a.into(), b.into())).collect();
            let (files, globals) = (LowerFiles::list(&entries, &files), state.globals.len());
            let description = serde_json::to_vec(&Description { files, globals, env, facts })?;
            let mut wasm = parts.write(&[])?;
            let hash = identity::seal(&mut wasm, &description)?;
            (wasm, Some(hash))
        }
        None => (parts.write(&ways)?, None),
    };
    manifest.engine_hash = hash.as_ref().map(identity::hex);
    let wasm = with_record(wasm, &manifest)?;
    match world {
        Some(world) => component::of_world(wasm, world, options.http && !options.wasi_cli),
        None if options.component => component::command(wasm, &ways),
        None => Ok(wasm),
    }
}

/// Loads the program, and starts again whenever its files turn out to reach above their tree.
fn load(interpreter: &dyn Interpreter, context: &Context) -> Result<Loaded> {
    let (said, mut trees, mut project) =
        (RefCell::new(HashSet::new()), Vec::new(), context.project.clone());
    let once = |event: Event| match event {
        Event::Note(text) | Event::Warning(text) if !said.borrow_mut().insert(text.to_owned()) => {}
        _ => context.report(event),
    };
    loop {
        let outcome = interpreter.load(&Context { project: &project, report: &once, ..*context });
        match outcome.as_ref().err().and_then(|error| error.downcast_ref()) {
            Some(Widen(tree)) if !trees.contains(tree) => trees.push(tree.clone()),
            _ => return outcome,
        }
        project = Project::read(context.options, interpreter.language(), &trees)?;
    }
}

/// Only `--include` embeds one, but it may have been given a whole directory.
fn warn_of_secrets(project: &Project, files: &FileSet, report: Report) {
    for file in &project.includes {
        if files.get(&file.guest).is_some_and(|contents| is_secret(&file.host, contents)) {
            report(Event::Warning(&format!(
                "{} looks like a key or a credential, and whoever has the module can read it; leave it out of --include, and have the host give it at run time",
                source::shown(&file.host).display()
            )));
        }
    }
}

/// The record, but for its files.
fn manifest(
    interpreter: &dyn Interpreter,
    Context { options, world, .. }: &Context,
    snapshot: &mut Snapshot,
    extensions: Vec<Extension>,
) -> Result<Manifest> {
    Ok(Manifest {
        format: manifest::FORMAT,
        ruvy: env!("CARGO_PKG_VERSION").into(),
        language: interpreter.language().name.into(),
        engine: interpreter.language().engine.into(),
        snapshot: options.snapshot,
        files: Vec::new(),
        extensions,
        assumptions: snapshot.fallbacks.iter().flat_map(|each| each.assumptions.clone()).collect(),
        left_to_run_time: snapshot.left_to_run_time.take(),
        frozen: std::mem::take(&mut snapshot.frozen),
        is_engine: options.is_engine,
        engine_hash: None,
        world: world.map(|world| world.model.scopes[0].id.clone()),
        wit: world.filter(|_| !options.http).map(World::text).transpose()?,
        load_counter: Some(snapshot.sandbox.call("ruvy_load_counter", &[])?),
    })
}

fn embedded_files<'a>(entries: impl Iterator<Item = &'a archive::Entry>) -> Vec<EmbeddedFile> {
    let whole = entries.filter(|entry| entry.kind == archive::Kind::File && !entry.hollow);
    let file = |entry: &archive::Entry| EmbeddedFile {
        path: entry.path.clone(),
        size: entry.contents.len() as u64,
    };
    let mut files = Vec::from_iter(whole.map(file));
    files.sort_by(|a, b| a.path.cmp(&b.path));
    files
}
