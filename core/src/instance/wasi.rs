//! The WASI of build time. Every call is an effect, unless it is known here not to be.

use std::time::Duration;

use wasmtime::error::Context;
use wasmtime::{ExternType, Linker, Module, Result, Val};

use super::guest::{Guest, record, slice, write};
use super::host::{Host, Stop};
use crate::base::effect::EffectKind;
use crate::base::wasi::{self, EBADF, STDERR, STDIN, STDOUT, SUCCESS, WASI};

/// Output past this is dropped, so that a preload that prints for ever does not fill the host.
const MAX_OUTPUT: usize = 16 << 20;

pub fn define(linker: &mut Linker<Host>, module: &Module) -> Result<()> {
    // The sandbox has no descriptor but stdio, so this is the right answer to most of WASI.
    for import in module.imports().filter(|import| import.module() == WASI) {
        if let ExternType::Func(ty) = import.ty() {
            linker.func_new(WASI, import.name(), ty, |mut guest, arguments, results| {
                results.fill(Val::I32(EBADF as i32));
                use_descriptor(
                    &mut guest,
                    arguments.first().and_then(Val::i32).unwrap_or(-1) as u32,
                )
            })?;
        }
    }
    linker.allow_shadowing(true);
    define_process(linker)?;
    define_stdio(linker)
}

fn use_descriptor(guest: &mut Guest, fd: u32) -> Result<()> {
    record(guest, if fd == STDIN { EffectKind::Input } else { EffectKind::Descriptor })
}

fn define_process(linker: &mut Linker<Host>) -> Result<()> {
    // An engine keeps these lists, so its glue reports each use of them.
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
        record(&mut guest, EffectKind::Clock)?;
        write(&mut guest, out, &1u64.to_le_bytes())
    })?;
    linker.func_wrap(WASI, "clock_time_get", |mut guest: Guest, clock: u32, _: u64, out| {
        let is_wall = clock == wasi::CLOCK_REALTIME;
        record(&mut guest, if is_wall { EffectKind::Clock } else { EffectKind::Monotonic })?;
        let host = guest.data_mut();
        let now = host.history.world.now(is_wall, &mut host.readings);
        write(&mut guest, out, &(now.as_nanos() as u64).to_le_bytes())
    })?;
    linker.func_wrap(WASI, "random_get", |mut guest: Guest, buffer, length| {
        record(&mut guest, EffectKind::Random)?;
        let (bytes, state) = slice(&mut guest, buffer, length)?;
        state.history.world.fill_random(bytes);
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
        let host = guest.data_mut();
        if wait >= host.timer.left() {
            return Err(Stop::OutOfTime.into());
        }
        host.timer.count_wait(host.history.world.sleep(wait));
    } else {
        use_descriptor(&mut guest, subscription[wasi::SUBSCRIPTION_SOURCE as usize].into())?;
    }
    let mut event = [0; wasi::EVENT_SIZEOF as usize];
    event[..8].copy_from_slice(&subscription[..8]);
    event[wasi::EVENT_TYPE as usize] = subscription[KIND];
    write(&mut guest, events, &event)?;
    write(&mut guest, ready, &1u32.to_le_bytes())
}

fn define_stdio(linker: &mut Linker<Host>) -> Result<()> {
    linker.func_wrap(WASI, "fd_read", |mut guest: Guest, fd: u32, vectors, count, out| {
        use_descriptor(&mut guest, fd)?;
        if fd != STDIN {
            return Ok(EBADF);
        }
        transfer(&mut guest, [vectors, count, out], |buffer, host| {
            let input = &mut host.history.input;
            buffer.iter_mut().map_while(|byte| input.pop().map(|next| *byte = next)).count()
        })
    })?;
    linker.func_wrap(WASI, "fd_write", |mut guest: Guest, fd: u32, vectors, count, out| {
        if fd != STDOUT && fd != STDERR {
            return use_descriptor(&mut guest, fd).map(|()| EBADF);
        }
        record(&mut guest, EffectKind::Output)?;
        transfer(&mut guest, [vectors, count, out], |bytes, host| {
            let output = &mut host.history.output;
            output.extend(bytes.iter().take(MAX_OUTPUT - output.len()));
            bytes.len()
        })
    })?;
    // Stdio is of unknown type, like a pipe, with every right.
    linker.func_wrap(WASI, "fd_fdstat_get", |mut guest: Guest, fd: u32, out| {
        record(
            &mut guest,
            if fd <= STDERR { EffectKind::Terminal } else { EffectKind::Descriptor },
        )?;
        match fd {
            ..=STDERR => {
                write(&mut guest, out, [0, u64::MAX, 0].map(u64::to_le_bytes).as_flattened())
            }
            _ => Ok(EBADF),
        }
    })?;
    linker.func_wrap(WASI, "fd_filestat_get", |mut guest: Guest, fd: u32, out| {
        use_descriptor(&mut guest, fd)?;
        match fd {
            ..=STDERR => write(&mut guest, out, &[0; wasi::FILESTAT_SIZEOF as usize]),
            _ => Ok(EBADF),
        }
    })?;
    Ok(())
}

/// Passes each buffer of a list of iovecs to `each`, and writes the sum of its counts at `out`.
fn transfer(
    guest: &mut Guest,
    [vectors, count, out]: [u32; 3],
    each: impl Fn(&mut [u8], &mut Host) -> usize,
) -> Result<u32> {
    let vectors = slice(guest, vectors, count.saturating_mul(wasi::IOVEC_SIZEOF))?.0.to_vec();
    let mut total = 0;
    for [buffer, length] in vectors.as_chunks().0.as_chunks().0 {
        let (bytes, host) = slice(guest, u32::from_le_bytes(*buffer), u32::from_le_bytes(*length))?;
        total += each(bytes, host);
    }
    write(guest, out, &(total as u32).to_le_bytes())
}
