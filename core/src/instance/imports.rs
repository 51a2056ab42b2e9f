//! The `ruvy` imports, through which glue talks to the build.

use std::time::Duration;

use wasmtime::error::Context;
use wasmtime::{Linker, Module, Result};

use super::effects::Frame;
use super::guest::{Guest, effect_here, record, record_with, slice, text, write};
use super::host::{self, Host, Load, Stop};
use super::wasi;
use crate::base::effect::{EFFECTS, EffectKind};
use crate::base::manifest::Assumption;

const NOT_FOUND: u32 = u32::MAX;

/// How long before the deadline `ruvy.expired` says so, to let an engine stop itself and say where.
const GRACE: Duration = Duration::from_millis(100);

pub fn linker(module: &Module) -> Result<Linker<Host>> {
    let mut linker = Linker::new(module.engine());
    wasi::define(&mut linker, module)?;
    define_files(&mut linker)?;
    define_effects(&mut linker)?;
    define_progress(&mut linker)?;
    Ok(linker)
}

/// The same four functions as `archive.c`.
fn define_files(linker: &mut Linker<Host>) -> Result<()> {
    linker.func_wrap("ruvy", "file_find", |mut guest: Guest, path, length| {
        let (path, host) = slice(&mut guest, path, length)?;
        match str::from_utf8(path).ok().and_then(|path| host.files.find(path)) {
            Some(id) if host.files.is_hidden(id) => {
                record(&mut guest, EffectKind::File).map(|()| NOT_FOUND)
            }
            found => Ok(found.unwrap_or(NOT_FOUND)),
        }
    })?;
    linker.func_wrap("ruvy", "file_kind", |guest: Guest, id| {
        guest.data().files.kind(id).map_or(0, |kind| kind as u32)
    })?;
    linker.func_wrap("ruvy", "file_size", |mut guest: Guest, id| {
        guest.data_mut().files.note_use(id);
        Ok(guest.data_mut().files.size(id).unwrap_or(0).min(i32::MAX as u64) as u32)
    })?;
    linker.func_wrap(
        "ruvy",
        "file_read",
        |mut guest: Guest, id, offset: u32, buffer, length: u32| {
            guest.data_mut().files.note_use(id);
            let Some(contents) = guest.data_mut().files.contents(id) else { return Ok(NOT_FOUND) };
            let rest = contents.get(offset as usize..).unwrap_or_default();
            let part = &rest[..rest.len().min(length as usize)];
            write(&mut guest, buffer, part)?;
            Ok(part.len() as u32)
        },
    )?;
    Ok(())
}

fn define_effects(linker: &mut Linker<Host>) -> Result<()> {
    linker.func_wrap("ruvy", "effect", |mut guest: Guest, kind: u32| {
        record(&mut guest, EFFECTS.get(kind as usize).context("an unknown effect")?.0)
    })?;
    // No host is there to answer, so not even a preload or a trusted package gets past this.
    linker.func_wrap("ruvy", "call_import", |mut guest: Guest, position: u32| -> Result<()> {
        let name = *guest.data().imports.get(position as usize).context("an unknown import")?;
        Err(Stop::Effect(effect_here(&mut guest, EffectKind::Import(name), None)?).into())
    })?;
    linker.func_wrap("ruvy", "is_building", || 1)?;
    // With no name, the guest has read them all.
    linker.func_wrap("ruvy", "variable_read", |mut guest: Guest, name, length| {
        let name = match length {
            0 => Assumption::WHOLE_ENVIRONMENT.into(),
            _ => text(&mut guest, name, length)?,
        };
        let history = &guest.data().history;
        let is_known = history.written.contains(&name)
            || history.watch.as_ref().is_some_and(|watch| watch.has_assumed(&name));
        if is_known { Ok(()) } else { record_with(&mut guest, EffectKind::Environment, Some(name)) }
    })?;
    linker.func_wrap("ruvy", "variable_written", |mut guest: Guest, name, length| {
        let name = text(&mut guest, name, length)?;
        guest.data_mut().history.written.insert(name);
        Ok(())
    })?;
    linker.func_wrap(
        "ruvy",
        "frame",
        |mut guest: Guest, path, length, line, is_top_level: u32| {
            let path = text(&mut guest, path, length)?;
            let frame = Frame {
                owner: guest.data().files.owner(&path),
                path,
                line,
                is_top_level: is_top_level != 0,
            };
            guest.data_mut().frames.get_or_insert_default().push(frame);
            Ok(())
        },
    )?;
    Ok(())
}

fn define_progress(linker: &mut Linker<Host>) -> Result<()> {
    linker.func_wrap("ruvy", "tell", |mut guest: Guest, message, length| {
        let (message, host) = slice(&mut guest, message, length)?;
        host.history.messages.push(message.to_vec());
        Ok(())
    })?;
    linker.func_wrap("ruvy", "loading", |mut guest: Guest, path, length, has_ended: u32| {
        let path = text(&mut guest, path, length)?;
        let load = if has_ended == 0 { Load::Begin(path) } else { Load::End(path) };
        let loads = &mut guest.data_mut().history.loads;
        // A program that loads one file for ever earns nothing by it.
        let is_new = has_ended == 0 && !loads.contains(&load);
        loads.push(load);
        if is_new { host::renew_allowance(guest) } else { Ok(()) }
    })?;
    linker.func_wrap("ruvy", "autoloading", |mut guest: Guest, feature, length| {
        let feature = text(&mut guest, feature, length)?;
        guest.data_mut().history.loads.push(Load::Auto(feature));
        Ok(())
    })?;
    linker.func_wrap("ruvy", "milestone", |mut guest: Guest, safe_point, line: u32| {
        let Some(watch) = &mut guest.data_mut().history.watch else { return Ok(()) };
        let was_past = watch.is_past_leading();
        (watch.milestone, watch.line) = (safe_point, line.max(watch.line));
        if watch.trial.is_some() && watch.is_past_leading() {
            return Err(Stop::Tried.into());
        }
        if watch.is_past_leading() == was_past { Ok(()) } else { host::renew_allowance(guest) }
    })?;
    linker
        .func_wrap("ruvy", "out_of_memory", || -> Result<()> { Err(Stop::OutOfMemory.into()) })?;
    linker.func_wrap("ruvy", "expired", |guest: Guest| {
        u32::from(guest.data().timer.left() <= GRACE)
    })?;
    Ok(())
}
