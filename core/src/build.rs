//! The pipeline, from a script to a module.

use std::cell::RefCell;
use std::collections::HashSet;
use std::path::{Path, PathBuf};

use anyhow::{Context as _, Result};

use crate::base::event::{Event, Report};
use crate::base::options::{BuildOptions, ForeignOption};
use crate::files::project::{Project, Widen};
use crate::files::set::FileSet;
use crate::files::source;
use crate::interface::world::World;
use crate::load::context::Context;
use crate::load::engine::Engine;
use crate::load::interpreter::{Interpreter, Loaded};
use crate::load::shared::SharedEngine;
use crate::package::assemble::assemble;
use crate::package::target::Target;
use crate::package::{exports, output};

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
    interpreter.check(options).map_err(ForeignOption)?;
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
    let engine = &Engine::new(interpreter.adapter(), Vec::new(), report)?;
    let (project, world) = (&project, world.as_ref());
    let context = Context { options, project, world, shared, base: None, engine, report };
    let fresh = || anyhow::Ok(context.sandbox(FileSet::default(), project)?.state());
    let base = shared.map(|_| fresh()).transpose()?;
    let context = Context { base: base.as_ref(), ..context };
    let mut loaded = load(interpreter, &context)?;
    let linked = loaded.engine.take();
    let context = context.on(linked.as_ref().unwrap_or(engine));

    report(Event::Step("Writing the module"));
    assemble(interpreter.language(), &context, &Target::of(&context), loaded)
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
