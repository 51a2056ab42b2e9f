//! A module or a component, compiled and linked to WASI.

use anyhow::{Context, Result, bail, ensure};
use wasmtime::{Engine, InstancePre, Store, component};
use wasmtime_wasi::p1::{self, WasiP1Ctx};
use wasmtime_wasi::p2::{self, bindings::CommandPre};
use wasmtime_wasi::{I32Exit, WasiCtxView, WasiView};

use super::inspect;
use crate::base::event::{Event, Report};
use crate::base::limit::MemoryLimit;
use crate::base::native;

const FOREIGN: &str = "it needs imports that WASI does not provide";

pub struct Host {
    pub wasi: WasiP1Ctx,
    pub limit: MemoryLimit,
    /// A module's memory, once it has one.
    pub memory: Option<wasmtime::Memory>,
}

impl WasiView for Host {
    fn ctx(&mut self) -> WasiCtxView<'_> {
        self.wasi.ctx()
    }
}

pub enum Program {
    Module { pre: InstancePre<Host>, export: String },
    Component(CommandPre<Host>),
}

impl Program {
    pub fn load(
        engine: &Engine,
        wasm: &[u8],
        invoke: Option<&str>,
        report: Report,
    ) -> Result<Self> {
        inspect::check_magic(wasm)?;
        let announce = || report(Event::Step("Compiling to native code (first run only)"));
        if wasmparser::Parser::is_component(wasm) {
            ensure!(invoke.is_none(), "it is a component, which has no exports to invoke");
            let component = native::component(engine, wasm, announce).context(inspect::DAMAGED)?;
            let mut linker = component::Linker::new(engine);
            p2::add_to_linker_async(&mut linker)?;
            let pre =
                linker.instantiate_pre(&component).map_err(anyhow::Error::from).context(FOREIGN)?;
            let command =
                CommandPre::new(pre).ok().context("it is not a wasi:cli/command component")?;
            return Ok(Self::Component(command));
        }

        let module = native::module(engine, wasm, announce).context(inspect::DAMAGED)?;
        let export = invoke.unwrap_or("_start");
        let callable = module.exports().filter(|export| {
            export.ty().func().is_some_and(|ty| ty.params().len() + ty.results().len() == 0)
        });
        let names: Vec<_> = callable.map(|export| export.name()).collect();
        if !names.contains(&export) {
            let names = if names.is_empty() { "none".into() } else { names.join(", ") };
            bail!("it does not export `{export}`; it has {names}");
        }
        let mut linker = wasmtime::Linker::new(engine);
        p1::add_to_linker_async(&mut linker, |host: &mut Host| &mut host.wasi)?;
        let pre = linker.instantiate_pre(&module).map_err(anyhow::Error::from).context(FOREIGN)?;
        Ok(Self::Module { pre, export: export.into() })
    }

    /// Instantiates the program and runs it. A failure status comes back as [`I32Exit`].
    pub async fn start(&self, store: &mut Store<Host>) -> wasmtime::Result<()> {
        match self {
            Self::Module { pre, export } => {
                let instance = pre.instantiate_async(&mut *store).await?;
                store.data_mut().memory = instance.get_memory(&mut *store, "memory");
                instance.get_typed_func::<(), ()>(&mut *store, export)?.call_async(store, ()).await
            }
            Self::Component(pre) => {
                let command = pre.instantiate_async(&mut *store).await?;
                command.wasi_cli_run().call_run(store).await?.map_err(|()| I32Exit(1).into())
            }
        }
    }
}
