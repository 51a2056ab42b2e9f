//! The host's side of the `checkout` world.

use wasmtime::component::{Component, HasSelf, Linker, ResourceTable};
use wasmtime::{Engine, Result, Store};
use wasmtime_wasi::{WasiCtx, WasiCtxView, WasiView};

wasmtime::component::bindgen!({ path: "examples/checkout/wit" });

struct State {
    wasi: WasiCtx,
    table: ResourceTable,
}

impl WasiView for State {
    fn ctx(&mut self) -> WasiCtxView<'_> {
        WasiCtxView { ctx: &mut self.wasi, table: &mut self.table }
    }
}

impl example::shop::prices::Host for State {
    fn unit_price(&mut self, product: String) -> Option<u32> {
        [("tea", 450), ("cups", 1200)]
            .into_iter()
            .find(|(name, _)| *name == product)
            .map(|(_, cents)| cents)
    }
}

/// One instance of a plug-in.
pub struct Shop {
    store: Store<State>,
    plugin: Checkout,
}

impl Shop {
    /// Compiles and instantiates a component.
    pub fn open(engine: &Engine, wasm: &[u8]) -> Result<Self> {
        let mut linker = Linker::new(engine);
        wasmtime_wasi::p2::add_to_linker_sync(&mut linker)?;
        Checkout::add_to_linker::<_, HasSelf<_>>(&mut linker, |state| state)?;
        let state = State {
            wasi: WasiCtx::builder().inherit_stderr().build(),
            table: ResourceTable::new(),
        };
        let mut store = Store::new(engine, state);
        let plugin = Checkout::instantiate(&mut store, &Component::new(engine, wasm)?, &linker)?;
        Ok(Self { store, plugin })
    }

    /// The price of some products, each with its count, or why there is none.
    pub fn total(
        &mut self,
        order: impl Iterator<Item = (String, u16)>,
    ) -> Result<Result<u64, String>> {
        let lines = Vec::from_iter(order.map(|(product, count)| Line { product, count }));
        self.plugin.call_total(&mut self.store, &lines)
    }
}
