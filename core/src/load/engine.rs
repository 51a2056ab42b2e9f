//! An engine's code, which does not depend on the program, and so is made once and cached.

use anyhow::Result;
use serde::Serialize;
use serde::de::DeserializeOwned;
use sha2::{Digest, Sha256};
use walrus::ValType;
use wasmtime_wizer::Wizer;

use super::interpreter::Interpreter;
use crate::base::cache;
use crate::base::event::Report;
use crate::code::dead_data::DeadData;
use crate::code::module::Module;
use crate::files::{archive, fallback};
use crate::instance::sandbox::NativeEngine;

/// The exports that serve a finished module. The others only drive the build.
const RUN_TIME_EXPORTS: [&str; 3] = ["memory", "_start", "ruvy_invoke"];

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
        Ok((NativeEngine::compile(&wasm, report)?, survey))
    }

    /// The code of a finished module, which has no state yet.
    pub fn pruned(mut self, cuts: &[String]) -> Result<(Vec<u8>, DeadData)> {
        cached(&self.key(Some(cuts)), || {
            let mut module = self.adapt()?;
            leave_sandbox(&mut module)?;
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

    fn key(&self, cuts: Option<&[String]>) -> String {
        let parts = (env!("RUVY_FINGERPRINT"), self.interpreter.fingerprint(), cuts);
        format!("{:x}-code", Sha256::digest(format!("{parts:?}")))
    }
}

/// Drops the build's exports, and stands in for its imports.
fn leave_sandbox(module: &mut Module) -> Result<()> {
    let exports = module.wasm.exports.iter();
    let own = exports.filter(|export| !RUN_TIME_EXPORTS.contains(&export.name.as_str()));
    for export in Vec::from_iter(own.map(|export| export.id())) {
        module.wasm.exports.delete(export);
    }
    archive::link_reader(module)?;
    fallback::link(module)?;
    // The other `ruvy` imports talk to the build, which is over: they do nothing and return zero.
    for id in module.functions() {
        if module.body(id).is_none() && module.name(id).starts_with("ruvy.") {
            let returns = module.signature(id).1 == Some(ValType::I32);
            module.define(id, |code, _| _ = returns.then(|| code.i32_const(0)));
        }
    }
    Ok(())
}

/// An entry is a line of JSON, and then the Wasm.
fn cached<T: Serialize + DeserializeOwned>(
    key: &str,
    make: impl FnOnce() -> Result<(Vec<u8>, T)>,
) -> Result<(Vec<u8>, T)> {
    if let Some(mut entry) = cache::get(key)
        && let Some(end) = entry.iter().position(|byte| *byte == b'\n')
        && let Ok(facts) = serde_json::from_slice(&entry[..end])
    {
        entry.drain(..=end);
        return Ok((entry, facts));
    }
    let (wasm, facts) = make()?;
    cache::put(key, &[&serde_json::to_vec(&facts)?, &b"\n"[..], &wasm].concat());
    Ok((wasm, facts))
}
