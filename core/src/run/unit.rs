//! A module as native code, of which only the state is compiled if the cache knows its code.

use anyhow::{Context, Result};
use wasmtime::{Engine, Instance, Linker, Module, Ref, Store, Val};

use super::split::{READER, STATE, split};
use crate::base::manifest::DAMAGED;
use crate::base::native;
use crate::package::exports::ENTER;

pub struct Unit {
    pub code: Module,
    /// With the values of the globals, unless the code has its state within it.
    state: Option<(Module, Vec<(String, Val)>)>,
    entry_points: Vec<(String, i32)>,
}

impl Unit {
    pub fn compile(engine: &Engine, wasm: &[u8], on_miss: impl Fn()) -> Result<Self> {
        let parted = split(wasm, true).context(DAMAGED)?.and_then(|parts| {
            let (code, state) =
                (native::module(engine, &parts.code, &on_miss), Module::new(engine, &parts.state));
            Some(Self {
                code: code.ok()?,
                state: Some((state.ok()?, parts.globals)),
                entry_points: parts.entry_points,
            })
        });
        let whole = || {
            Ok(Self {
                code: native::module(engine, wasm, on_miss)?,
                state: None,
                entry_points: Vec::new(),
            })
        };
        parted.map_or_else(whole, anyhow::Ok).context(DAMAGED)
    }

    /// The exports that take and return nothing.
    pub fn callable(&self) -> Vec<&str> {
        let plain = self.code.exports().filter(|export| {
            export.ty().func().is_some_and(|ty| ty.params().len() + ty.results().len() == 0)
        });
        plain
            .map(|export| export.name())
            .chain(self.entry_points.iter().map(|(name, _)| &**name))
            .collect()
    }

    pub async fn instantiate<T: Send>(
        &self,
        linker: &mut Linker<T>,
        store: &mut Store<T>,
    ) -> wasmtime::Result<Instance> {
        let Some((state, globals)) = &self.state else {
            return linker.instantiate_async(store, &self.code).await;
        };
        let state = Instance::new_async(&mut *store, state, &[]).await?;
        let instance = linker
            .instance(&mut *store, STATE, state)?
            .instantiate_async(&mut *store, &self.code)
            .await?;
        let lost = || wasmtime::format_err!("the code has lost an export");
        for (name, value) in globals {
            instance.get_global(&mut *store, name).ok_or_else(lost)?.set(&mut *store, *value)?;
        }
        let reader = Ref::Func(state.get_func(&mut *store, READER));
        instance.get_table(&mut *store, READER).ok_or_else(lost)?.set(store, 0, reader)?;
        Ok(instance)
    }

    pub async fn call<T: Send>(
        &self,
        instance: Instance,
        store: &mut Store<T>,
        export: &str,
    ) -> wasmtime::Result<()> {
        match self.entry_points.iter().find(|(name, _)| name == export) {
            Some((_, entry_point)) => {
                instance.get_typed_func(&mut *store, ENTER)?.call_async(store, *entry_point).await
            }
            None => instance.get_typed_func(&mut *store, export)?.call_async(store, ()).await,
        }
    }
}
