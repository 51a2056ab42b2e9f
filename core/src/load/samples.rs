//! The calls that `--warmup` asks for.

use std::path::PathBuf;

use anyhow::{Context as _, Result};

use super::context::Context;
use crate::files::source::{self, read_source};
use crate::instance::sandbox::Sandbox;
use crate::interface::tape::{Cell, number_of};
use crate::interface::{calls, requests};

/// One run of the program, or one call of an export, on one sample.
pub struct Call<'a> {
    pub sample: &'a PathBuf,
    pub export: Option<u32>,
    input: Vec<u8>,
    /// The arguments, if the export is a world's.
    cells: Option<Vec<Cell>>,
}

/// A sample is stdin or, for a world, a list of calls or of requests.
pub fn read<'a>(context: &Context<'a>) -> Result<Vec<Call<'a>>> {
    let mut all = Vec::new();
    for sample in &context.options.warmups {
        if let Some(world) = context.world {
            let bytes = read_source(sample)?;
            let bytes = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&bytes);
            let last = world.model.exports.len().saturating_sub(1) as u32;
            let calls = match context.options.http {
                true => requests::parse(bytes)
                    .map(|all| all.into_iter().map(|cells| (last, cells)).collect()),
                false => calls::parse(world, &String::from_utf8_lossy(bytes)),
            };
            let calls = calls.with_context(|| format!("cannot warm up on {}", sample.display()))?;
            all.extend(calls.into_iter().map(|(position, cells)| Call {
                sample,
                export: Some(position),
                input: Vec::new(),
                cells: Some(cells),
            }));
        } else {
            let (input, count) = (source::read(sample)?, context.options.exports.len() as u32);
            let exports = (0..count).map(Some).chain((count == 0).then_some(None));
            all.extend(exports.map(|export| Call {
                sample,
                export,
                input: input.clone(),
                cells: None,
            }));
        }
    }
    Ok(all)
}

impl Call<'_> {
    pub fn begin(&self, sandbox: &mut Sandbox) -> Result<()> {
        let history = sandbox.history();
        history.input = self.input.iter().rev().copied().collect();
        (history.watch, history.output, history.effects) = Default::default();
        for cell in self.cells.iter().flatten() {
            let (kind, [low, high], length) = match cell {
                Cell::Number(kind, value) => (kind, [*value as u32, (value >> 32) as u32], 0),
                Cell::Data(kind, bytes) => (kind, [sandbox.put(bytes)?[0], 0], bytes.len() as u32),
            };
            sandbox.call("ruvy_put_cell", &[low, high, number_of(kind), length])?;
        }
        Ok(())
    }

    pub fn end(&self, sandbox: &mut Sandbox) -> Result<()> {
        self.cells.iter().try_for_each(|_| sandbox.call("ruvy_forget_cells", &[]).map(drop))
    }
}
