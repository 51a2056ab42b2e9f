//! A shared engine, opened to build a program on.
//!
//! The program loads in the engine's own code, so an engine does not depend on the release of Ruvy
//! that made it. It exports each function that stands in for one of the build's.

use std::path::Path;

use anyhow::{Context, Result, ensure};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use walrus::{ExportItem, FunctionKind, ImportKind, ImportedFunction};

use crate::base::cache::cached;
use crate::base::event::Report;
use crate::base::identity::{self, BUILD_IMPORTS, EngineFile, Hash};
use crate::base::language::Language;
use crate::base::manifest::{DAMAGED, Manifest};
use crate::base::options::BuildOptions;
use crate::files::engine_files::{EngineFiles, Listed};
use crate::files::project::PROJECT_ROOT;
use crate::files::set::FileSet;
use crate::files::source::{self, below};
use crate::instance::sandbox::NativeEngine;

/// What a build on an engine must know of it. Fields are only added.
#[derive(Serialize, Deserialize)]
pub struct Description {
    pub files: Vec<Listed>,
    /// How many globals a state has.
    pub globals: usize,
    pub env: Vec<(String, String)>,
    /// The interpreter's own.
    #[serde(rename = "facts")]
    pub inventory: serde_json::Value,
}

/// The engine that a program is built on.
pub struct SharedEngine {
    /// Its record.
    pub manifest: Manifest,
    /// Its files, but for those that a program's own may hide.
    pub files: FileSet,
    pub(crate) hash: Hash,
    pub(crate) native: NativeEngine,
    env: Vec<(String, String)>,
    inventory: serde_json::Value,
    shown: String,
}

impl SharedEngine {
    pub(crate) fn open(path: &Path, language: &Language, report: Report) -> Result<Self> {
        let (wasm, shown) = (source::read(path)?, path.display().to_string());
        let open = || {
            let EngineFile { manifest, hash, archive, description } = EngineFile::open(&wasm)?;
            let (theirs, ours) = (&manifest.language, language.name);
            ensure!(
                theirs == ours,
                "it is for {theirs}; make one with `ruvy engine --lang {ours}`"
            );
            ensure!(
                manifest.engine == language.engine,
                "it has {}, and this Ruvy builds for {}; its programs still run, but a new one needs a new engine",
                manifest.engine,
                language.engine
            );
            let Description { files, globals, env, inventory } =
                serde_json::from_slice(description).context(DAMAGED)?;
            let engine_files = EngineFiles::read(archive, files)?;
            let mut files = engine_files.set.clone();
            let paths = engine_files.set.iter().map(|(path, _)| path);
            paths
                .filter(|path| below(path, PROJECT_ROOT).is_some())
                .for_each(|path| files.remove(path));
            let key = format!("{}-{}-code", identity::hex(&hash), &env!("RUVY_FINGERPRINT")[..16]);
            let (code, ()) = cached(&key, || Ok((for_sandbox(&wasm, globals)?, ())))?;
            let native = NativeEngine::compile(&code, engine_files, report)?;
            Ok(Self { manifest, files, hash, native, env, inventory, shown: shown.clone() })
        };
        open().with_context(|| format!("cannot build on {shown}"))
    }

    /// What the interpreter said of the engine when it was made.
    pub fn inventory<T: DeserializeOwned>(&self) -> Result<T> {
        T::deserialize(&self.inventory)
            .with_context(|| format!("cannot build on {}: {DAMAGED}", self.shown))
    }

    /// The error for a program that needs `what`, which `flags` would have given the engine.
    pub fn lacks(&self, what: &str, flags: &str) -> anyhow::Error {
        anyhow::anyhow!("{} lacks {what}; give `ruvy engine` {flags}", self.shown)
    }

    /// A program's options, with the engine's variables, by which its libraries have loaded.
    pub(crate) fn extend(&self, options: &BuildOptions) -> Result<BuildOptions> {
        let mut options = options.clone();
        for (name, value) in &self.env {
            let agrees = options.environment().get(&**name).is_none_or(|own| own == value);
            ensure!(agrees, "--env cannot change {name}, which {} sets to {value:?}", self.shown);
            options.env.push((name.clone(), value.clone()));
        }
        Ok(options)
    }
}

/// The engine with the build's imports back in their places, and with its state exported.
fn for_sandbox(engine: &[u8], globals: usize) -> Result<Vec<u8>> {
    let mut wasm = walrus::Module::from_buffer(engine)?;
    wasm.customs = Default::default();
    let exports = Vec::from_iter(wasm.exports.iter().cloned());
    for export in exports {
        if let (Some(name), ExportItem::Function(id)) =
            (export.name.strip_prefix(BUILD_IMPORTS), export.item)
        {
            let import = wasm.imports.add("ruvy", name, ImportKind::Function(id));
            let function = wasm.funcs.get_mut(id);
            function.kind = FunctionKind::Import(ImportedFunction { import, ty: function.ty() });
            wasm.exports.delete(export.id());
        }
    }
    let start = wasm.exports.get_func("ruvy_start")?;
    wasm.exports.add("_start", start);
    let state = wasm.globals.iter().filter(|global| global.mutable).take(globals);
    for (position, id) in Vec::from_iter(state.map(|global| global.id())).into_iter().enumerate() {
        wasm.exports.add(&format!("global {position}"), id);
    }
    for id in
        Vec::from_iter(wasm.data.iter().filter(|data| data.is_passive()).map(|data| data.id()))
    {
        wasm.data.get_mut(id).value.clear();
    }
    Ok(wasm.emit_wasm())
}
