//! A compiled component, and its instances.

use std::net::SocketAddr;
use std::sync::{Arc, Mutex};

use anyhow::{Context, Result, ensure};
use wasmtime::component::{Linker, ResourceTable};
use wasmtime::{Enabled, Engine, PoolingAllocationConfig, Store};
use wasmtime_wasi::{WasiCtx, WasiCtxView, WasiView};
use wasmtime_wasi_http::p2::bindings::{Proxy, ProxyPre};
use wasmtime_wasi_http::{WasiHttpCtx, WasiHttpCtxView, WasiHttpView};

use super::client;
use super::options::ServeOptions;
use super::outgoing::{AllowedHosts, Gate};
use crate::base::event::{Event, Report};
use crate::base::limit::MemoryLimit;
use crate::base::manifest;
use crate::base::state::PAGE;
use crate::base::units::format_memory;
use crate::run::component;
use crate::run::directories::grant;
use crate::run::inspect::inspect;

const NOT_AN_APP: &str =
    "it does not answer HTTP requests; build a config.ru, or a script with --http";

/// How much of a slot stays mapped between instances, where Linux can list the pages to reset.
const MOST_RESIDENT: usize = 16 << 20;

pub struct App {
    linked: ProxyPre<Host>,
    options: Arc<ServeOptions>,
    allowed: Arc<AllowedHosts>,
    /// Those that may answer more requests.
    idle: Mutex<Vec<Instance>>,
}

pub struct Instance {
    pub store: Store<Host>,
    pub proxy: Proxy,
    uses: u32,
}

pub struct Host {
    wasi: WasiCtx,
    http: WasiHttpCtx,
    table: ResourceTable,
    pub gate: Gate,
    pub limit: MemoryLimit,
    /// That of the request being answered.
    pub client: Option<SocketAddr>,
}

impl WasiView for Host {
    fn ctx(&mut self) -> WasiCtxView<'_> {
        WasiCtxView { ctx: &mut self.wasi, table: &mut self.table }
    }
}

impl WasiHttpView for Host {
    fn http(&mut self) -> WasiHttpCtxView<'_> {
        WasiHttpCtxView { hooks: &mut self.gate, table: &mut self.table, ctx: &mut self.http }
    }
}

/// With a slot for each request that may run, and for each idle instance of an app that has been replaced.
pub fn engine(options: &ServeOptions) -> Result<Engine> {
    let (mut pool, slots) = (PoolingAllocationConfig::new(), options.concurrency.saturating_mul(2));
    pool.total_component_instances(slots).total_memories(slots).total_stacks(slots);
    // A component is the engine, WASI's adapter, and a few small modules that join them.
    pool.total_core_instances(slots.saturating_mul(16)).total_tables(slots.saturating_mul(5));
    // The second is the one through which the engine's code reads its archive.
    pool.max_tables_per_module(2);
    pool.table_elements(50_000).max_core_instance_size(8 << 20);
    pool.max_memory_size((options.max_memory.min(u32::MAX.into()) as usize).next_multiple_of(PAGE));
    if PoolingAllocationConfig::is_pagemap_scan_available() {
        pool.pagemap_scan(Enabled::Yes)
            .linear_memory_keep_resident(MOST_RESIDENT)
            .table_keep_resident(MOST_RESIDENT);
    }
    let engine =
        Engine::new(options.compiler.config().allocation_strategy(pool).epoch_interruption(true));
    engine
        .map_err(anyhow::Error::from)
        .context("cannot reserve memory for that many instances; lower --concurrency")
}

impl App {
    pub fn load(
        engine: &Engine,
        wasm: &[u8],
        options: &Arc<ServeOptions>,
        report: Report,
    ) -> Result<Self> {
        manifest::check_magic(wasm)?;
        ensure!(wasmparser::Parser::is_component(wasm), NOT_AN_APP);
        if let Ok(found) = inspect(wasm) {
            let needed = found.initial_memory + 8 * PAGE as u64;
            ensure!(
                needed <= options.max_memory,
                "it starts with {}; raise --max-memory",
                format_memory(needed)
            );
            let is_open = found.imports.iter().any(|name| name.starts_with("wasi:cli/environment"));
            if !is_open && options.env.len() + options.dirs.len() > 0 {
                report(Event::Warning(
                    "the app cannot see --env or --dir; build it with --wasi-cli, or give --env to the build",
                ));
            }
        }
        let announce = || report(Event::Step("Compiling to native code (first run only)"));
        let mut linker = Linker::new(engine);
        let component = component::compile(&mut linker, wasm, announce)?;
        wasmtime_wasi::p2::add_to_linker_async(&mut linker)?;
        wasmtime_wasi_http::p2::add_only_http_to_linker_async(&mut linker)?;
        client::add_to_linker(&mut linker, |host: &Host| host.client)?;
        let linked = linker
            .instantiate_pre(&component)
            .map_err(anyhow::Error::from)
            .context("it needs imports that WASI does not provide")?;
        let (linked, allowed) = (
            ProxyPre::new(linked).ok().context(NOT_AN_APP)?,
            AllowedHosts::parse(&options.allowed_hosts)?,
        );
        let app = Self {
            linked,
            options: options.clone(),
            allowed: allowed.into(),
            idle: Mutex::default(),
        };
        app.wasi().map(|_| app)
    }

    /// An idle instance, or a new one.
    pub async fn take(&self) -> wasmtime::Result<Instance> {
        if let Some(instance) = self.idle.lock().ok().and_then(|mut idle| idle.pop()) {
            return Ok(instance);
        }
        let (wasi, gate) = (
            self.wasi().map_err(wasmtime::Error::from_anyhow)?,
            Gate { allowed: self.allowed.clone(), record: None },
        );
        let limit = MemoryLimit { is_fatal: true, ..MemoryLimit::new(self.options.max_memory) };
        let (http, table) = (WasiHttpCtx::new(), ResourceTable::new());
        let host = Host { wasi, http, table, gate, limit, client: None };
        let mut store = Store::new(self.linked.engine(), host);
        store.limiter(|host| &mut host.limit);
        // Running code gives way at each tick, so that a loop starves nothing, and can be dropped.
        store.set_epoch_deadline(1);
        store.epoch_deadline_callback(|_| {
            Ok(wasmtime::UpdateDeadline::YieldCustom(1, Box::pin(tokio::task::yield_now())))
        });
        Ok(Instance { proxy: self.linked.instantiate_async(&mut store).await?, store, uses: 0 })
    }

    /// For an instance whose call has returned.
    pub fn give_back(&self, mut instance: Instance) {
        instance.uses += 1;
        instance.store.data_mut().gate.record = None;
        if instance.uses < self.options.reuse
            && let Ok(mut idle) = self.idle.lock()
        {
            idle.push(instance);
        }
    }

    fn wasi(&self) -> Result<WasiCtx> {
        let mut wasi = WasiCtx::builder();
        wasi.inherit_stdout().inherit_stderr().envs(&self.options.env);
        grant(&mut wasi, &self.options.dirs)?;
        Ok(wasi.build())
    }
}
