//! An engine's code, which does not depend on the program, and so is made once and cached.

use anyhow::Result;
use sha2::{Digest, Sha256};
use walrus::{RefType, ValType};
use wasmtime_wizer::Wizer;

use super::interpreter::Interpreter;
use crate::base::cache::cached;
use crate::base::event::Report;
use crate::base::identity::{self, BUILD_IMPORTS};
use crate::code::dead_data::DeadData;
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

pub struct Engine<'a> {
    interpreter: &'a dyn Interpreter,
    /// Kept from one miss of the cache for the next.
    adapted: Option<Module>,
}

impl<'a> Engine<'a> {
    pub fn new(interpreter: &'a dyn Interpreter) -> Self {
        Self { interpreter, adapted: None }
    }

    /// The whole engine as native code, with its state exported by Wizer, and its survey.
    pub fn for_sandbox(&mut self, report: Report) -> Result<(NativeEngine, serde_json::Value)> {
        let (wasm, survey) = cached(&self.key(None), || {
            let mut module = self.adapt()?;
            let (_, wasm) = Wizer::new().instrument(&module.emit(true))?;
            let survey = self.interpreter.survey(&module)?;
            self.adapted = Some(module);
            Ok((wasm, survey))
        })?;
        Ok((NativeEngine::compile(&wasm, EngineFiles::default(), report)?, survey))
    }

    /// The code of a finished module, which has no state yet.
    pub fn pruned(mut self, cuts: &[String], purpose: Purpose) -> Result<(Vec<u8>, DeadData)> {
        cached(&self.key(Some((cuts, purpose))), || {
            let mut module = self.adapt()?;
            leave_sandbox(&mut module, purpose)?;
            let dead_data = self.interpreter.prune(&mut module, cuts)?;
            module.collect_garbage();
            let code = module.emit(false);
            // Freeing millions of instructions takes a while, and nothing need wait for it.
            std::thread::spawn(move || drop(module));
            Ok((code, dead_data))
        })
    }

    fn adapt(&mut self) -> Result<Module> {
        self.adapted.take().map(Ok).unwrap_or_else(|| {
            let mut module = self.interpreter.adapt()?;
            module.collect_garbage();
            Ok(module)
        })
    }

    fn key(&self, cuts: Option<(&[String], Purpose)>) -> String {
        let parts = (env!("RUVY_FINGERPRINT"), self.interpreter.fingerprint(), cuts);
        format!("{:x}-code", Sha256::digest(format!("{parts:?}")))
    }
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
