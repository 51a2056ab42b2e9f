//! The pipeline, from a script to a module.

use std::cell::RefCell;
use std::collections::HashSet;
use std::path::{Path, PathBuf};

use anyhow::Result;

use crate::base::event::{Event, Report};
use crate::base::manifest::{self, EmbeddedFile, Extension, Manifest};
use crate::base::options::BuildOptions;
use crate::files::project::{Project, Widen};
use crate::files::set::FileSet;
use crate::files::{archive, fallback};
use crate::load::context::Context;
use crate::load::engine::Engine;
use crate::load::interpreter::{Interpreter, Loaded};
use crate::load::snapshot::Snapshot;
use crate::package::module::Parts;
use crate::package::{component, exports, output};

/// Builds a program and returns the module, or the component.
pub fn build(
    interpreter: &dyn Interpreter,
    options: &BuildOptions,
    report: &dyn Fn(Event),
) -> Result<Vec<u8>> {
    Ok(pipeline(interpreter, options, report)?.0)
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
    let (wasm, sources) = pipeline(interpreter, options, report)?;
    output::check(path, interpreter.language(), &sources)?;
    output::write(path, &wasm)?;
    Ok(wasm.len() as u64)
}

/// Returns the result, and the files that went into it.
fn pipeline(
    interpreter: &dyn Interpreter,
    options: &BuildOptions,
    report: Report,
) -> Result<(Vec<u8>, Vec<PathBuf>)> {
    interpreter.check(options)?;
    exports::check(options)?;
    options.check()?;
    let project = Project::read(options, interpreter.language(), &[])?;

    report(Event::Step("Preparing the engine"));
    let mut engine = Engine::new(interpreter);
    let (native, survey) = engine.for_sandbox(report)?;
    let context = Context { options, project: &project, survey: &survey, engine: &native, report };
    let Loaded { mut snapshot, trim_files, cuts, extensions } = load(interpreter, &context)?;

    report(Event::Step("Writing the module"));
    let (code, dead_data) = engine.pruned(&cuts)?;
    if !options.snapshot {
        snapshot.state = context.helper(FileSet::default(), &project)?.state();
    }
    dead_data.clear(&mut snapshot.state.memory);
    snapshot.fallbacks.iter_mut().for_each(|earlier| dead_data.clear(&mut earlier.state.memory));
    let mut manifest = manifest(interpreter, options, &mut snapshot, extensions)?;

    let Snapshot { sandbox, project, state, fallbacks, .. } = snapshot;
    let (mut sources, ids) = (sandbox.sources(), sandbox.file_ids());
    sources.extend(
        project.preloads.iter().map(|preload| preload.host.clone()).chain(options.warmups.clone()),
    );
    let mut files = sandbox.into_files(!options.snapshot)?;
    for name in options.trusted.iter().filter(|name| !files.has_package(name)) {
        report(Event::Warning(&format!(
            "--trust {name} names no gem or package that the program loads"
        )));
    }
    trim_files(&mut files);
    manifest.files = files
        .iter()
        .map(|(path, bytes)| EmbeddedFile { path: path.into(), size: bytes.len() as u64 })
        .collect();
    let archive = archive::pack(&files, &project, &ids, &fallback::pack(&fallbacks, &state))?;

    let wasm = Parts { code: &code, state: &state, archive: &archive, manifest: &manifest }
        .write(options)?;
    Ok((if options.component { component::wrap(&wasm)? } else { wasm }, sources))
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

/// The record, but for its files.
fn manifest(
    interpreter: &dyn Interpreter,
    options: &BuildOptions,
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
        load_counter: Some(snapshot.sandbox.call("ruvy_load_counter", &[])?),
    })
}
