//! A host for components of any world, which passes values as wasmtime's `Val`.

use wasmtime::component::{Component, Func, Instance, InstancePre, Linker, ResourceTable, Val};
use wasmtime::{Engine, ResourceLimiter, Result, Store};
use wasmtime_wasi::p2::pipe::MemoryOutputPipe;
use wasmtime_wasi::{WasiCtx, WasiCtxView, WasiView};

pub struct State {
    wasi: WasiCtx,
    table: ResourceTable,
    /// The size of the largest memory.
    pub memory: usize,
    /// For a test's own imports.
    pub count: i64,
}

pub struct Guest {
    pub store: Store<State>,
    instance: Instance,
    output: MemoryOutputPipe,
}

impl WasiView for State {
    fn ctx(&mut self) -> WasiCtxView<'_> {
        WasiCtxView { ctx: &mut self.wasi, table: &mut self.table }
    }
}

impl ResourceLimiter for State {
    fn memory_growing(&mut self, _: usize, desired: usize, _: Option<usize>) -> Result<bool> {
        self.memory = self.memory.max(desired);
        Ok(true)
    }

    fn table_growing(&mut self, _: usize, _: usize, _: Option<usize>) -> Result<bool> {
        Ok(true)
    }
}

/// Compiles a component. `define` gives it its imports.
pub fn link(
    engine: &Engine,
    wasm: &[u8],
    define: impl FnOnce(&mut Linker<State>) -> Result<()>,
) -> InstancePre<State> {
    let mut linker = Linker::new(engine);
    wasmtime_wasi::p2::add_to_linker_sync(&mut linker).unwrap();
    define(&mut linker).unwrap();
    linker.instantiate_pre(&Component::new(engine, wasm).unwrap()).unwrap()
}

impl Guest {
    pub fn new(linked: &InstancePre<State>, env: &[(&str, &str)]) -> Self {
        let output = MemoryOutputPipe::new(usize::MAX);
        let wasi =
            WasiCtx::builder().stdout(output.clone()).stderr(output.clone()).envs(env).build();
        let mut store = Store::new(
            linked.engine(),
            State { wasi, table: ResourceTable::new(), memory: 0, count: 0 },
        );
        store.limiter(|state| state);
        // This fails where the engine does not count fuel.
        _ = store.set_fuel(u64::MAX);
        Self { instance: linked.instantiate(&mut store).unwrap(), store, output }
    }

    /// A function of an interface is `interface#function`.
    pub fn function(&mut self, name: &str) -> Func {
        let index = name.split('#').fold(None, |outer, part| {
            self.instance.get_export_index(&mut self.store, outer.as_ref(), part)
        });
        self.instance
            .get_func(&mut self.store, index.unwrap_or_else(|| panic!("no export {name}")))
            .unwrap()
    }

    pub fn try_call(&mut self, name: &str, arguments: &[Val]) -> Result<Option<Val>> {
        let function = self.function(name);
        let mut results = vec![Val::Bool(false); function.ty(&self.store).results().len()];
        function.call(&mut self.store, arguments, &mut results).map(|()| results.pop())
    }

    /// A call that must succeed. With no result it gives an empty tuple.
    #[track_caller]
    pub fn call(&mut self, name: &str, arguments: &[Val]) -> Val {
        let outcome = self.try_call(name, arguments);
        outcome
            .unwrap_or_else(|error| panic!("{name}{arguments:?}: {error:?}\n{}", self.output()))
            .unwrap_or(Val::Tuple(Vec::new()))
    }

    /// The fuel of one call.
    pub fn fuel_of(&mut self, name: &str, arguments: &[Val]) -> u64 {
        let before = self.store.get_fuel().unwrap();
        self.call(name, arguments);
        before - self.store.get_fuel().unwrap()
    }

    pub fn output(&self) -> String {
        String::from_utf8_lossy(&self.output.contents()).into()
    }
}
