//! What the imports share: the guest's memory and stack, and the record of its effects.

use wasmtime::error::Context;
use wasmtime::{AsContextMut, Caller, Extern, Func, Memory, Result};

use super::effects::{Effect, Frame};
use super::host::{self, Host, Stop};
use crate::base::effect::EffectKind;
use crate::base::wasi::SUCCESS;

pub type Guest<'a> = Caller<'a, Host>;

/// The export that calls `ruvy.frame` for each frame of the guest's stack.
pub const FRAMES_EXPORT: &str = "ruvy_frames";

pub fn frames(
    mut store: impl AsContextMut<Data = Host>,
    export: Option<Func>,
) -> Result<Vec<Frame>> {
    store.as_context_mut().data_mut().frames = Some(Vec::new());
    let outcome =
        export.context("the engine does not describe its stack")?.call(&mut store, &[], &mut []);
    let frames = store.as_context_mut().data_mut().frames.take();
    outcome.map(|()| frames.unwrap_or_default())
}

pub fn effect_here(
    guest: &mut Guest,
    kind: EffectKind,
    variable: Option<String>,
) -> Result<Effect> {
    let export = guest.get_export(FRAMES_EXPORT).and_then(Extern::into_func);
    Ok(Effect { kind, variable, frames: frames(&mut *guest, export)? })
}

pub fn record(guest: &mut Guest, kind: EffectKind) -> Result<()> {
    record_with(guest, kind, None)
}

/// Has the watch judge an effect. With no watch, notes it once for each file being loaded.
pub fn record_with(guest: &mut Guest, kind: EffectKind, variable: Option<String>) -> Result<()> {
    if guest.data().frames.is_some() {
        return Ok(());
    }
    let effect = effect_here(guest, kind, variable)?;
    let fuel = host::fuel_used(&mut *guest)?;
    let history = &mut guest.data_mut().history;
    if let Some(watch) = &mut history.watch {
        return watch.judge(effect, fuel).map_or(Ok(()), |effect| Err(Stop::Effect(effect).into()));
    }
    let files = |effect: &Effect| {
        [effect.frames.first(), effect.loading()].map(|frame| frame.map(|frame| frame.path.clone()))
    };
    let is_same = |seen: &Effect| {
        seen.kind == kind && seen.variable == effect.variable && files(seen) == files(&effect)
    };
    if !history.effects.iter().rev().any(is_same) {
        history.effects.push(effect);
    }
    Ok(())
}

pub fn text(guest: &mut Guest, address: u32, length: u32) -> Result<String> {
    Ok(String::from_utf8_lossy(slice(guest, address, length)?.0).into())
}

fn memory(guest: &mut Guest) -> Result<Memory> {
    guest.get_export("memory").and_then(Extern::into_memory).context("the engine has no memory")
}

pub fn slice<'a>(
    guest: &'a mut Guest,
    address: u32,
    length: u32,
) -> Result<(&'a mut [u8], &'a mut Host)> {
    let (memory, state) = memory(guest)?.data_and_store_mut(guest);
    let range = address as usize..address as usize + length as usize;
    Ok((memory.get_mut(range).context("the engine passed an address outside its memory")?, state))
}

pub fn write(guest: &mut Guest, address: u32, bytes: &[u8]) -> Result<u32> {
    slice(guest, address, bytes.len() as u32)?.0.copy_from_slice(bytes);
    Ok(SUCCESS)
}
