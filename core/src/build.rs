//! The pipeline, from a script to a module.

use std::path::{Path, PathBuf};

use anyhow::Result;
use wasmtime_wizer::Wizer;

use crate::event::{Event, Report};
use crate::interpreter::{Context, Interpreter, Loaded};
use crate::manifest::Manifest;
use crate::options::BuildOptions;
use crate::project::Project;
use crate::sandbox::Engine;
use crate::{component, exports, files, output};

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
    let mut module = interpreter.adapt()?;
    let adapted = module.encode(false);
    let wizer = Wizer::new();
    let (instrumentation, instrumented) = wizer.instrument(&adapted)?;
    let engine = Engine::compile(&instrumented, report)?;

    let context = Context { options, project: &project, module: &module, engine: &engine, report };
    let Loaded { mut sandbox, prune } = interpreter.load(&context)?;

    report(Event::Step("Writing the module"));
    if options.snapshot {
        module.adopt_state(&sandbox.snapshot(&wizer, &instrumentation)?)?;
    }
    let mut sources = sandbox.sources();
    sources.extend(project.preloads.iter().map(|preload| preload.host.clone()));
    let mut files = sandbox.into_files(!options.snapshot)?;
    exports::select(&mut module, &options.exports)?;
    let extensions = prune(&mut module, &mut files)?;
    files::embed(&files, &mut module)?;
    Manifest::new(interpreter.language(), options, &files, extensions).attach(&mut module)?;

    let wasm = module.encode(options.debug);
    Ok((if options.component { component::wrap(&wasm)? } else { wasm }, sources))
}
