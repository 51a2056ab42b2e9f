//! A host that gives each request a fresh instance, as an edge server would.

use anyhow::{Context, Result};
use wasmtime::{
    Config, Enabled, Engine, Instance, InstancePre, Linker, Module, PoolingAllocationConfig, Store,
};
use wasmtime_wasi::WasiCtxBuilder;
use wasmtime_wasi::p1::{self, WasiP1Ctx};
use wasmtime_wasi::p2::pipe::{MemoryInputPipe, MemoryOutputPipe};

const MOST_INSTANCES: u32 = 16;
const MOST_MEMORY: usize = 128 << 20;
const MOST_RESIDENT: usize = 4 << 20;
const MOST_OUTPUT: usize = 1 << 20;

/// The module from which a program imports its shared engine.
const SHARED: &str = "ruvy-engine";

/// Any number of threads may share a server and its programs.
pub struct Server {
    linker: Linker<WasiP1Ctx>,
    shared: Option<InstancePre<WasiP1Ctx>>,
}

/// A module that has been compiled.
pub enum Program {
    /// One that holds its own engine, and so is linked once.
    Whole(InstancePre<WasiP1Ctx>),
    /// One that is linked to a new instance of the shared engine for each request.
    Small(Module),
}

impl Server {
    /// Compiles the shared engine, if there is one.
    pub fn new(shared: Option<&[u8]>) -> Result<Self> {
        // The pool keeps each slot's memory mapped, so a request only resets the pages it wrote.
        let mut pool = PoolingAllocationConfig::new();
        pool.total_memories(MOST_INSTANCES)
            .total_tables(2 * MOST_INSTANCES)
            .max_tables_per_module(2)
            .max_memory_size(MOST_MEMORY);
        // Where Linux can list those pages, copying them back beats faulting them in again.
        if PoolingAllocationConfig::is_pagemap_scan_available() {
            pool.pagemap_scan(Enabled::Yes)
                .linear_memory_keep_resident(MOST_RESIDENT)
                .table_keep_resident(MOST_RESIDENT);
        }
        let engine = Engine::new(Config::new().allocation_strategy(pool))?;
        let mut linker = Linker::new(&engine);
        p1::add_to_linker_sync(&mut linker, |wasi| wasi)?;
        let link = |wasm| linker.instantiate_pre(&Module::new(&engine, wasm)?);
        Ok(Self { shared: shared.map(link).transpose()?, linker })
    }

    /// Compiles a module of either kind.
    pub fn compile(&self, wasm: &[u8]) -> Result<Program> {
        let module = Module::new(self.linker.engine(), wasm)?;
        if module.imports().any(|import| import.module() == SHARED) {
            return Ok(Program::Small(module));
        }
        Ok(Program::Whole(self.linker.instantiate_pre(&module)?))
    }

    /// Runs a program with a request on stdin, and returns its stdout.
    pub fn handle(&self, program: &Program, request: &[u8]) -> Result<Vec<u8>> {
        let response = MemoryOutputPipe::new(MOST_OUTPUT);
        let mut wasi = WasiCtxBuilder::new();
        wasi.stdin(MemoryInputPipe::new(request.to_vec()))
            .stdout(response.clone())
            .inherit_stderr();
        let mut store = Store::new(self.linker.engine(), wasi.build_p1());
        let instance = match program {
            Program::Whole(linked) => linked.instantiate(&mut store)?,
            Program::Small(module) => self.link(module, &mut store)?,
        };
        instance.get_typed_func::<(), ()>(&mut store, "_start")?.call(&mut store, ())?;
        Ok(response.contents().into())
    }

    fn link(&self, module: &Module, store: &mut Store<WasiP1Ctx>) -> Result<Instance> {
        let shared = self.shared.as_ref().context("the program needs a shared engine")?;
        let (engine, mut imports) = (shared.instantiate(&mut *store)?, Vec::new());
        for import in module.imports() {
            imports.push(match import.module() {
                SHARED => {
                    engine.get_export(&mut *store, import.name()).context("that is no engine")?
                }
                from => self.linker.get(&mut *store, from, import.name())?,
            });
        }
        Ok(Instance::new(store, module, &imports)?)
    }
}
