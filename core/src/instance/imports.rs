//! The imports of build time: a small WASI, and the `ruvy` module through which glue talks to the
//! build.

use std::time::{Duration, Instant};

use wasmtime::error::Context;
use wasmtime::{Caller, Extern, ExternType, Linker, Memory, Module, Result, Val};

use super::effects::{self, Effect};
use super::host::{Host, Stop};
use crate::base::effect::{EFFECTS, EffectKind};
use crate::base::wasi::{self, EBADF, SUCCESS, WASI};

type Guest<'a> = Caller<'a, Host>;

const NOT_FOUND: u32 = u32::MAX;

/// Output past this is dropped, so that a preload that prints for ever does not fill the host.
const MAX_OUTPUT: usize = 16 << 20;

/// How long before the deadline `ruvy.expired` says so, to let an engine stop itself and say where.
const GRACE: Duration = Duration::from_millis(100);

pub fn linker(module: &Module) -> Result<Linker<Host>> {
    let mut linker = Linker::new(module.engine());
    // The sandbox has no descriptor but stdio, so this is the right answer to most of WASI.
    for import in module.imports().filter(|import| import.module() == WASI) {
        if let ExternType::Func(ty) = import.ty() {
            linker.func_new(WASI, import.name(), ty, |_, _, results| {
                results.fill(Val::I32(EBADF as i32));
                Ok(())
            })?;
        }
    }
    linker.allow_shadowing(true);
    define_process(&mut linker)?;
    define_stdio(&mut linker)?;
    define_files(&mut linker)?;
    define_build(&mut linker)?;
    Ok(linker)
}

fn define_process(linker: &mut Linker<Host>) -> Result<()> {
    for list in ["args", "environ"] {
        linker.func_wrap(WASI, &format!("{list}_get"), |_: u32, _: u32| SUCCESS)?;
        linker.func_wrap(WASI, &format!("{list}_sizes_get"), |mut guest: Guest, count, size| {
            write(&mut guest, count, &[0; 4])?;
            write(&mut guest, size, &[0; 4])
        })?;
    }
    linker
        .func_wrap(WASI, "proc_exit", |status| -> Result<()> { Err(Stop::Exit(status).into()) })?;
    linker.func_wrap(WASI, "clock_res_get", |mut guest: Guest, _: u32, out| {
        write(&mut guest, out, &1u64.to_le_bytes())
    })?;
    linker.func_wrap(WASI, "clock_time_get", |mut guest: Guest, clock: u32, _: u64, out| {
        record(&mut guest, EffectKind::Clock)?;
        let now = guest.data_mut().world.now(clock == wasi::CLOCK_REALTIME);
        write(&mut guest, out, &(now.as_nanos() as u64).to_le_bytes())
    })?;
    linker.func_wrap(WASI, "random_get", |mut guest: Guest, buffer, length| {
        record(&mut guest, EffectKind::Random)?;
        let (bytes, state) = slice(&mut guest, buffer, length)?;
        state.world.fill_random(bytes).ok().context("this machine gave no random bytes")?;
        Ok(SUCCESS)
    })?;
    linker.func_wrap(WASI, "poll_oneoff", poll)?;
    Ok(())
}

/// Reports the first descriptor as ready, since stdio always is, or else waits for the first clock.
fn poll(mut guest: Guest, subscriptions: u32, events: u32, count: u32, ready: u32) -> Result<u32> {
    const SUBSCRIPTION_SIZE: usize = wasi::SUBSCRIPTION_SIZEOF as usize;
    const KIND: usize = wasi::SUBSCRIPTION_U as usize;
    const CLOCK: u8 = wasi::EVENTTYPE_CLOCK as u8;
    let all = slice(&mut guest, subscriptions, count.saturating_mul(SUBSCRIPTION_SIZE as u32))?.0;
    let first =
        all.as_chunks::<SUBSCRIPTION_SIZE>().0.iter().min_by_key(|bytes| bytes[KIND] == CLOCK);
    let subscription = *first.context("polled for nothing")?;
    if subscription[KIND] == CLOCK {
        record(&mut guest, EffectKind::Clock)?;
        let wait = Duration::from_nanos(u64::from_le_bytes(
            subscription[wasi::SUBSCRIPTION_TIMEOUT as usize..][..8].try_into()?,
        ));
        if wait > guest.data().deadline.saturating_duration_since(Instant::now()) {
            return Err(Stop::OutOfTime.into());
        }
        guest.data_mut().world.sleep(wait);
    }
    let mut event = [0; wasi::EVENT_SIZEOF as usize];
    event[..8].copy_from_slice(&subscription[..8]);
    event[wasi::EVENT_TYPE as usize] = subscription[KIND];
    write(&mut guest, events, &event)?;
    write(&mut guest, ready, &1u32.to_le_bytes())
}

fn define_stdio(linker: &mut Linker<Host>) -> Result<()> {
    linker.func_wrap(WASI, "fd_read", |mut guest: Guest, fd: u32, _: u32, _: u32, out| {
        if fd != 0 {
            return Ok(EBADF);
        }
        record(&mut guest, EffectKind::Input)?;
        write(&mut guest, out, &[0; 4])
    })?;
    linker.func_wrap(WASI, "fd_write", |mut guest: Guest, fd: u32, vectors, count: u32, out| {
        if fd != 1 && fd != 2 {
            return Ok(EBADF);
        }
        record(&mut guest, EffectKind::Output)?;
        let vectors = slice(&mut guest, vectors, count.saturating_mul(8))?.0.to_vec();
        let mut written = 0u32;
        for [buffer, length] in vectors.as_chunks().0.as_chunks().0 {
            let length = u32::from_le_bytes(*length);
            let (bytes, state) = slice(&mut guest, u32::from_le_bytes(*buffer), length)?;
            state.output.extend(bytes.iter().take(MAX_OUTPUT - state.output.len()));
            written = written.wrapping_add(length);
        }
        write(&mut guest, out, &written.to_le_bytes())
    })?;
    // Stdio is of unknown type, like a pipe, with every right.
    linker.func_wrap(WASI, "fd_fdstat_get", |mut guest: Guest, fd: u32, out| match fd {
        ..3 => write(&mut guest, out, [0, u64::MAX, 0].map(u64::to_le_bytes).as_flattened()),
        _ => Ok(EBADF),
    })?;
    linker.func_wrap(WASI, "fd_filestat_get", |mut guest: Guest, fd: u32, out| match fd {
        ..3 => write(&mut guest, out, &[0; 64]),
        _ => Ok(EBADF),
    })?;
    Ok(())
}

/// The same four functions as `archive.wat`.
fn define_files(linker: &mut Linker<Host>) -> Result<()> {
    linker.func_wrap("ruvy", "file_find", |mut guest: Guest, path, length| {
        let (path, state) = slice(&mut guest, path, length)?;
        Ok(str::from_utf8(path).ok().and_then(|path| state.files.find(path)).unwrap_or(NOT_FOUND))
    })?;
    linker.func_wrap("ruvy", "file_kind", |guest: Guest, id| {
        guest.data().files.kind(id).map_or(0, |kind| kind as u32)
    })?;
    linker.func_wrap("ruvy", "file_size", |mut guest: Guest, id| {
        record_use(&mut guest, id)?;
        Ok(guest.data_mut().files.size(id).unwrap_or(0).min(i32::MAX as u64) as u32)
    })?;
    linker.func_wrap(
        "ruvy",
        "file_read",
        |mut guest: Guest, id, offset: u32, buffer, length: u32| {
            record_use(&mut guest, id)?;
            let Some(contents) = guest.data_mut().files.contents(id) else { return Ok(NOT_FOUND) };
            let rest = contents.get(offset as usize..).unwrap_or_default();
            let part = &rest[..rest.len().min(length as usize)];
            write(&mut guest, buffer, part)?;
            Ok(part.len() as u32)
        },
    )?;
    Ok(())
}

fn define_build(linker: &mut Linker<Host>) -> Result<()> {
    linker.func_wrap("ruvy", "tell", |mut guest: Guest, message, length| {
        let (message, state) = slice(&mut guest, message, length)?;
        state.messages.push(message.to_vec());
        Ok(())
    })?;
    linker.func_wrap("ruvy", "effect", |mut guest: Guest, kind: u32| {
        record(&mut guest, EFFECTS.get(kind as usize).context("an unknown effect")?.0)
    })?;
    linker
        .func_wrap("ruvy", "out_of_memory", || -> Result<()> { Err(Stop::OutOfMemory.into()) })?;
    linker.func_wrap("ruvy", "expired", |guest: Guest| {
        u32::from(Instant::now() + GRACE >= guest.data().deadline)
    })?;
    Ok(())
}

fn record_use(guest: &mut Guest, file: u32) -> Result<()> {
    if guest.data().files.is_build_only(file) { record(guest, EffectKind::File) } else { Ok(()) }
}

/// Notes an effect, once for each kind, step and file being loaded.
fn record(guest: &mut Guest, kind: EffectKind) -> Result<()> {
    let reader = guest.get_export(effects::FRAME_EXPORT).and_then(Extern::into_func);
    let memory = memory(guest)?;
    let frames =
        effects::frames(&mut *guest, |host: &Host, path| host.files.owner(path), reader, memory)?;
    let effect = Effect { kind, frames, after_messages: guest.data().messages.len() };
    let effects = &mut guest.data_mut().effects;
    if !effects.iter().rev().any(|seen| {
        (seen.kind, seen.after_messages, seen.loading().map(|frame| &frame.path))
            == (kind, effect.after_messages, effect.loading().map(|frame| &frame.path))
    }) {
        effects.push(effect);
    }
    Ok(())
}

fn memory(guest: &mut Guest) -> Result<Memory> {
    guest.get_export("memory").and_then(Extern::into_memory).context("the engine has no memory")
}

fn slice<'a>(
    guest: &'a mut Guest,
    address: u32,
    length: u32,
) -> Result<(&'a mut [u8], &'a mut Host)> {
    let (memory, state) = memory(guest)?.data_and_store_mut(guest);
    let range = address as usize..address as usize + length as usize;
    Ok((memory.get_mut(range).context("the engine passed an address outside its memory")?, state))
}

fn write(guest: &mut Guest, address: u32, bytes: &[u8]) -> Result<u32> {
    slice(guest, address, bytes.len() as u32)?.0.copy_from_slice(bytes);
    Ok(SUCCESS)
}
