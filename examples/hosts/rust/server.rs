//! A host that gives each request a fresh instance, as an edge server would.

use anyhow::Result;
use wasmtime::{
    Config, Enabled, Engine, InstancePre, Linker, Module, PoolingAllocationConfig, Store,
};
use wasmtime_wasi::WasiCtxBuilder;
use wasmtime_wasi::p1::{self, WasiP1Ctx};
use wasmtime_wasi::p2::pipe::{MemoryInputPipe, MemoryOutputPipe};

const MOST_INSTANCES: u32 = 16;
const MOST_MEMORY: usize = 128 << 20;
const MOST_RESIDENT: usize = 4 << 20;
const MOST_OUTPUT: usize = 1 << 20;

/// A module that is compiled and linked once. Any number of threads may share it.
pub struct Server(InstancePre<WasiP1Ctx>);

impl Server {
    /// Compiles a module.
    pub fn new(wasm: &[u8]) -> Result<Self> {
        // The pool keeps each slot's memory mapped, so a request only resets the pages it wrote.
        let mut pool = PoolingAllocationConfig::new();
        pool.total_memories(MOST_INSTANCES)
            .total_tables(MOST_INSTANCES)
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
        Ok(Self(linker.instantiate_pre(&Module::new(&engine, wasm)?)?))
    }

    /// Runs the program with a request on stdin, and returns its stdout.
    pub fn handle(&self, request: &[u8]) -> Result<Vec<u8>> {
        let response = MemoryOutputPipe::new(MOST_OUTPUT);
        let mut wasi = WasiCtxBuilder::new();
        wasi.stdin(MemoryInputPipe::new(request.to_vec()))
            .stdout(response.clone())
            .inherit_stderr();
        let mut store = Store::new(self.0.module().engine(), wasi.build_p1());
        let instance = self.0.instantiate(&mut store)?;
        instance.get_typed_func::<(), ()>(&mut store, "_start")?.call(&mut store, ())?;
        Ok(response.contents().into())
    }
}
