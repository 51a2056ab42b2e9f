//! A module or a component, compiled and linked to WASI.

use anyhow::{Context, Result, bail, ensure};
use wasmtime::{Engine, Linker, Store, component};
use wasmtime_wasi::p1::{self, WasiP1Ctx};
use wasmtime_wasi::p2::{self, bindings::CommandPre};
use wasmtime_wasi::{I32Exit, WasiCtxView, WasiView};

use super::invocation::{Invocation, stand_in};
use super::split::STATE;
use super::unit::Unit;
use crate::base::event::{Event, Report};
use crate::base::identity::{self, EngineFile};
use crate::base::limit::MemoryLimit;
use crate::base::manifest::{self, Manifest};
use crate::base::wasi::WASI;

const FOREIGN: &str = "it needs imports that WASI does not provide";

pub struct Host {
    pub wasi: WasiP1Ctx,
    pub limit: MemoryLimit,
    /// A module's memory, once it has one.
    pub memory: Option<wasmtime::Memory>,
    /// What a component's function has returned.
    pub result: Option<String>,
}

impl WasiView for Host {
    fn ctx(&mut self) -> WasiCtxView<'_> {
        self.wasi.ctx()
    }
}

/// Fails unless a module is given just the shared engine that it needs, if any.
pub fn check_engine(manifest: Option<&Manifest>, shared: Option<&[u8]>) -> Result<()> {
    ensure!(
        manifest.is_none_or(|manifest| !manifest.is_engine),
        "it is an engine, which has no program; build one on it with `ruvy build SCRIPT --engine`"
    );
    match (manifest.and_then(|manifest| manifest.engine_hash.as_ref()), shared) {
        (Some(hash), Some(shared)) => {
            let given = EngineFile::open(shared).context("cannot use its engine")?.hash;
            ensure!(identity::hex(&given) == *hash, identity::mismatch(hash));
        }
        (Some(hash), None) => {
            bail!("it was built on the shared engine {hash:.16}; name that file with --engine")
        }
        (None, Some(_)) if manifest.is_some() => {
            bail!("it holds its own engine, so leave out --engine")
        }
        _ => {}
    }
    Ok(())
}

pub enum Program {
    Module { linker: Box<Linker<Host>>, shared: Option<Unit>, unit: Unit, export: String },
    Component(CommandPre<Host>),
    Function(component::InstancePre<Host>, Invocation),
}

impl Program {
    pub fn load(
        engine: &Engine,
        wasm: &[u8],
        shared: Option<&[u8]>,
        invoke: Option<&str>,
        report: Report,
    ) -> Result<Self> {
        manifest::check_magic(wasm)?;
        let announce = || report(Event::Step("Compiling to native code (first run only)"));
        if wasmparser::Parser::is_component(wasm) {
            let mut linker = component::Linker::new(engine);
            let component = super::component::compile(&mut linker, wasm, announce)?;
            p2::add_to_linker_async(&mut linker)?;
            if let Some(text) = invoke {
                let invocation = Invocation::parse(&component, text)?;
                stand_in(&mut linker, &component)?;
                return Ok(Self::Function(linker.instantiate_pre(&component)?, invocation));
            }
            let ty = component.component_type();
            let has = |start| ty.exports(engine).any(|(name, _)| name.starts_with(start));
            let is_command = has("wasi:cli/run");
            ensure!(is_command || !has("wasi:http/"), "it answers HTTP requests; use `ruvy serve`");
            ensure!(
                is_command,
                "it is not a wasi:cli/command component; call a function with --invoke 'NAME(ARGUMENTS)'"
            );
            let pre =
                linker.instantiate_pre(&component).map_err(anyhow::Error::from).context(FOREIGN)?;
            let command =
                CommandPre::new(pre).ok().context("it is not a wasi:cli/command component")?;
            return Ok(Self::Component(command));
        }

        let shared = shared.map(|wasm| Unit::compile(engine, wasm, announce)).transpose()?;
        let unit = Unit::compile(engine, wasm, announce)?;
        let (export, names) = (invoke.unwrap_or("_start"), unit.callable());
        if !names.contains(&export) {
            let names = if names.is_empty() { "none".into() } else { names.join(", ") };
            bail!("it does not export `{export}`; it has {names}");
        }
        let mut linker = Box::new(Linker::new(engine));
        p1::add_to_linker_async(linker.allow_shadowing(true), |host: &mut Host| &mut host.wasi)?;
        let is_known =
            |from| [WASI, STATE].contains(&from) || shared.is_some() && from == identity::IMPORT;
        if let Some(import) = unit.code.imports().find(|import| !is_known(import.module())) {
            bail!("{FOREIGN}: {}.{}", import.module(), import.name());
        }
        Ok(Self::Module { linker, shared, unit, export: export.into() })
    }

    /// Instantiates the program and runs it. A failure status comes back as [`I32Exit`].
    pub async fn start(&mut self, store: &mut Store<Host>) -> wasmtime::Result<()> {
        match self {
            Self::Module { linker, shared, unit, export } => {
                if let Some(shared) = shared {
                    let instance = shared.instantiate(linker, store).await?;
                    linker.instance(&mut *store, identity::IMPORT, instance)?;
                }
                let instance = unit.instantiate(linker, store).await?;
                store.data_mut().memory = instance.get_memory(&mut *store, "memory");
                unit.call(instance, store, export).await
            }
            Self::Function(pre, invocation) => {
                let instance = pre.instantiate_async(&mut *store).await?;
                store.data_mut().result = invocation.call(instance, store).await?;
                Ok(())
            }
            Self::Component(pre) => {
                let command = pre.instantiate_async(&mut *store).await?;
                command.wasi_cli_run().call_run(store).await?.map_err(|()| I32Exit(1).into())
            }
        }
    }
}
