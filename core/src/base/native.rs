//! Compiles Wasm to native code, through the cache.

use std::hash::{DefaultHasher, Hash, Hasher};

use anyhow::Result;
use sha2::{Digest, Sha256};
use wasmtime::component::Component;
use wasmtime::{Config, Engine, Module, Strategy};

use super::cache;

/// Which of wasmtime's compilers to use.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Compiler {
    /// Slow to compile, fast to run.
    #[default]
    Cranelift,
    /// Several times faster to compile, and slower to run. Where Winch does not support the
    /// processor, this is Cranelift.
    Winch,
}

impl Compiler {
    pub(crate) fn config(self) -> Config {
        let mut config = Config::new();
        if self == Self::Winch && cfg!(any(target_arch = "x86_64", target_arch = "aarch64")) {
            config.strategy(Strategy::Winch);
        }
        config
    }
}

/// Compiles a module. `on_miss` runs first if the cache does not have it.
pub fn module(engine: &Engine, wasm: &[u8], on_miss: impl FnOnce()) -> Result<Module> {
    // SAFETY: the bytes are what `precompile_module` gave, and the cache has checked them.
    let load = |native: &[u8]| unsafe { Module::deserialize(engine, native) };
    cached(engine, wasm, on_miss, Engine::precompile_module, load)
}

/// Compiles a component. `on_miss` runs first if the cache does not have it.
pub fn component(engine: &Engine, wasm: &[u8], on_miss: impl FnOnce()) -> Result<Component> {
    // SAFETY: the bytes are what `precompile_component` gave, and the cache has checked them.
    let load = |native: &[u8]| unsafe { Component::deserialize(engine, native) };
    cached(engine, wasm, on_miss, Engine::precompile_component, load)
}

fn cached<T>(
    engine: &Engine,
    wasm: &[u8],
    on_miss: impl FnOnce(),
    compile: impl FnOnce(&Engine, &[u8]) -> wasmtime::Result<Vec<u8>>,
    load: impl Fn(&[u8]) -> wasmtime::Result<T>,
) -> Result<T> {
    let mut settings = DefaultHasher::new();
    engine.precompile_compatibility_hash().hash(&mut settings);
    let key = format!("{:x}-{:016x}", Sha256::digest(wasm), settings.finish());
    if let Some(loaded) = cache::get(&key).and_then(|native| load(&native).ok()) {
        return Ok(loaded);
    }
    on_miss();
    // An engine keeps its compiler's buffers, which are as large as the largest function needed.
    let native = compile(&Engine::new(engine.config())?, wasm)?;
    cache::put(&key, &native);
    Ok(load(&native)?)
}
