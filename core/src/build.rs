//! The pipeline, from a script to a module.

use std::path::{Path, PathBuf};

use anyhow::Result;

use crate::base::event::{Event, Report};
use crate::base::manifest::{self, EmbeddedFile, Extension, Manifest};
use crate::base::options::BuildOptions;
use crate::files::archive;
use crate::files::project::Project;
use crate::files::set::FileSet;
use crate::load::context::Context;
use crate::load::engine::Engine;
use crate::load::interpreter::{Interpreter, Loaded};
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
    let project = Project::read(options, interpreter.language())?;

    report(Event::Step("Preparing the engine"));
    let mut engine = Engine::new(interpreter);
    let (native, survey) = engine.for_sandbox(report)?;
    let context = Context { options, project: &project, survey: &survey, engine: &native, report };
    let Loaded { mut sandbox, trim_files, cuts, extensions } = interpreter.load(&context)?;

    report(Event::Step("Writing the module"));
    let (code, dead_data) = engine.pruned(&cuts)?;
    let mut state = match options.snapshot {
        true => sandbox.state(),
        false => context.helper(FileSet::default(), &project)?.state(),
    };
    dead_data.clear(&mut state.memory);

    let (mut sources, ids) = (sandbox.sources(), sandbox.file_ids());
    sources.extend(project.preloads.iter().map(|preload| preload.host.clone()));
    let mut files = sandbox.into_files(!options.snapshot)?;
    trim_files(&mut files)?;
    let manifest = manifest(interpreter, options, &files, extensions);
    let archive = archive::pack(&files, &ids)?;

    let wasm = Parts { code: &code, state: &state, archive: &archive, manifest: &manifest }
        .write(options)?;
    Ok((if options.component { component::wrap(&wasm)? } else { wasm }, sources))
}

fn manifest(
    interpreter: &dyn Interpreter,
    options: &BuildOptions,
    files: &FileSet,
    extensions: Vec<Extension>,
) -> Manifest {
    let embedded =
        |(path, bytes): (&str, &[u8])| EmbeddedFile { path: path.into(), size: bytes.len() as u64 };
    Manifest {
        format: manifest::FORMAT,
        ruvy: env!("CARGO_PKG_VERSION").into(),
        language: interpreter.language().name.into(),
        engine: interpreter.language().engine.into(),
        snapshot: options.snapshot,
        files: files.iter().map(embedded).collect(),
        extensions,
    }
}
