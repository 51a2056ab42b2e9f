//! An engine's code, which depends only on the program's libraries, and so is made once and cached.

use std::cell::Cell;
use std::collections::BTreeMap;

use anyhow::Result;
use sha2::{Digest, Sha256};
use walrus::{RefType, ValType};
use wasmtime_wizer::Wizer;

use crate::base::cache::cached;
use crate::base::event::Report;
use crate::base::identity::{self, BUILD_IMPORTS};
use crate::code::dead_data::DeadData;
use crate::code::library::Library;
use crate::code::module::Module;
use crate::files::engine_files::EngineFiles;
use crate::files::{archive, fallback};
use crate::instance::sandbox::NativeEngine;
use crate::interface::bridge;

/// The exports of an adapted engine that a shared one has no use for, since it has booted.
const BOOT_EXPORTS: [&str; 2] = ["ruvy_boot", "ruvy_precompile"];

/// What finished code is for.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Purpose<'a> {
    Program,
    /// With the text of its bridge.
    World(&'a str),
    Sharing,
}

/// What makes a language's engine.
pub trait Adapter: Sync {
    /// Changes whenever the other methods might, because their results are cached.
    fn fingerprint(&self) -> &'static str;

    /// The engine, patched and joined to its glue and to these libraries.
    fn adapt(&self, libraries: &[Library]) -> Result<Module>;

    /// What a build needs to know of the adapted engine's code.
    fn survey(&self, _: &Module) -> Result<serde_json::Value> {
        Ok(serde_json::Value::Null)
    }

    /// Drops the named parts of the adapted engine.
    fn prune(&self, module: &mut Module, cuts: &[String]) -> Result<DeadData>;
}

/// An adapted engine.
pub struct Engine {
    adapter: &'static dyn Adapter,
    libraries: Vec<Library>,
    /// Kept from one miss of the cache for the next.
    adapted: Cell<Option<Module>>,
    /// The whole of it, with its state exported by Wizer.
    pub(crate) native: NativeEngine,
    /// What [`Adapter::survey`] found in it.
    pub survey: serde_json::Value,
    /// The bytes that each of its libraries takes, by name.
    pub sizes: BTreeMap<String, u64>,
}

impl Engine {
    pub(crate) fn new(
        adapter: &'static dyn Adapter,
        libraries: Vec<Library>,
        report: Report,
    ) -> Result<Self> {
        let adapted = Cell::new(None);
        let (wasm, (survey, sizes)) = cached(&key(adapter, &libraries, None), || {
            let mut module = adapt(adapter, &libraries)?;
            let plain = module.emit(true);
            let facts = (adapter.survey(&module)?, module.library_sizes(&plain)?);
            adapted.set(Some(module));
            Ok((Wizer::new().instrument(&plain)?.1, facts))
        })?;
        let native = NativeEngine::compile(&wasm, EngineFiles::default(), report)?;
        Ok(Self { adapter, libraries, adapted, native, survey, sizes })
    }

    /// The same engine, with these libraries.
    pub(crate) fn with(&self, libraries: Vec<Library>, report: Report) -> Result<Self> {
        self.adapted.take();
        Self::new(self.adapter, libraries, report)
    }

    /// The code of a finished module, which has no state yet.
    pub(crate) fn pruned(&self, cuts: &[String], purpose: Purpose) -> Result<(Vec<u8>, DeadData)> {
        cached(&key(self.adapter, &self.libraries, Some((cuts, purpose))), || {
            let adapt = || adapt(self.adapter, &self.libraries);
            let mut module = self.adapted.take().map_or_else(adapt, Ok)?;
            leave_sandbox(&mut module, purpose)?;
            let dead_data = self.adapter.prune(&mut module, cuts)?;
            module.collect_garbage();
            let code = module.emit(false);
            // Freeing millions of instructions takes a while, and nothing need wait for it.
            std::thread::spawn(move || drop(module));
            Ok((code, dead_data))
        })
    }
}

fn adapt(adapter: &dyn Adapter, libraries: &[Library]) -> Result<Module> {
    let mut module = adapter.adapt(libraries)?;
    module.collect_garbage();
    Ok(module)
}

fn key(adapter: &dyn Adapter, libraries: &[Library], cuts: Option<(&[String], Purpose)>) -> String {
    let libraries = Vec::from_iter(libraries.iter().map(|library| &library.key));
    let parts = (env!("RUVY_FINGERPRINT"), adapter.fingerprint(), libraries, cuts);
    format!("{:x}-code", Sha256::digest(format!("{parts:?}")))
}

/// Stands in for the build's imports, and gives the engine the exports of its purpose.
fn leave_sandbox(module: &mut Module, purpose: Purpose) -> Result<()> {
    let mutable = module.wasm.globals.iter().filter(|global| global.mutable);
    let state = Vec::from_iter(mutable.map(|global| global.id()));
    let mut of_the_build = module.functions();
    of_the_build
        .retain(|id| module.body(*id).is_none() && module.name(*id).starts_with(BUILD_IMPORTS));

    // A host takes a module with `_start` for a command, and makes it anew for each call.
    let stays = |name: &str| {
        let drives_a_build = name.starts_with("ruvy_") && !BOOT_EXPORTS.contains(&name);
        name == "memory" || purpose == Purpose::Sharing && drives_a_build
    };
    let gone = module.wasm.exports.iter().filter(|export| !stays(&export.name));
    for export in Vec::from_iter(gone.map(|export| export.id())) {
        module.wasm.exports.delete(export);
    }
    archive::link_reader(module)?;
    fallback::link(module, &state)?;
    match purpose {
        Purpose::World(text) => bridge::link(module, text)?,
        _ => module.link("enter.wat", include_str!("../../guest/enter.wat"))?,
    }
    for id in of_the_build {
        // Those that are left talk to the build, which is over: they do nothing and return zero.
        if module.body(id).is_none() {
            let returns = module.signature(id).1 == Some(ValType::I32);
            module.define(id, |code, _| _ = returns.then(|| code.i32_const(0)));
        }
        if purpose == Purpose::Sharing {
            let name = module.name(id).to_owned();
            module.wasm.exports.add(&name, id);
        }
    }
    if purpose == Purpose::Sharing { link_sharing(module) } else { Ok(()) }
}

/// A program's reader goes in a table of its own, where no pointer of C's can reach it.
fn link_sharing(module: &mut Module) -> Result<()> {
    let start = module.id("start")?;
    module.wasm.exports.add("ruvy_start", start);
    module.names.define("hash.sizeof", identity::SIZE);
    module.link("sharing.wat", include_str!("../../guest/sharing.wat"))?;
    let table = module.wasm.tables.add_local(false, 1, Some(1), RefType::FUNCREF);
    let read = module.id("read_program")?;
    let ty = module.ty(read);
    module.define(read, |code, parameters| {
        parameters.iter().for_each(|parameter| _ = code.local_get(*parameter));
        code.i32_const(0).call_indirect(ty, table);
    });
    module.define(module.id("set_reader")?, |code, parameters| {
        code.i32_const(0).local_get(parameters[0]).table_set(table);
    });
    Ok(())
}
