//! Earlier snapshots, for a host whose environment is not the one that the latest assumed.
//!
//! The packed form is the size of a table, the table, and then a delta for each earlier snapshot,
//! the latest first. The table has an entry for each assumption, the earliest first. A delta is
//! the globals, and then runs of memory that end with one of length 0.

use std::ops::Range;

use anyhow::Result;
use walrus::ValType;
use walrus::ir::{LoadKind, MemArg};

use crate::base::manifest::Assumption;
use crate::base::state::State;
use crate::code::module::Module;

/// An entry is followed by `NAME=value` and a NUL. `deltas` is how many to apply if it fails, and
/// `allowed` is the length of that text, or 0 if the variable must not be set.
const ENTRY: [(&str, u32); 4] =
    [("deltas", 4), ("name_length", 4), ("allowed", 4), ("text_length", 4)];

/// A run is followed by its bytes, unless `is_zero`.
const RUN: [(&str, u32); 3] = [("address", 4), ("length", 4), ("is_zero", 4)];

/// Memory is compared in blocks of this size.
const BLOCK: usize = 16;

/// A snapshot, and what was assumed in getting from it to the next.
pub struct Fallback {
    pub state: State,
    pub assumptions: Vec<Assumption>,
}

/// `fallbacks` are in the order they were taken.
pub fn pack(fallbacks: &[Fallback], latest: &State) -> Vec<u8> {
    let words = |out: &mut Vec<u8>, words: &[usize]| {
        out.extend(words.iter().flat_map(|word| (*word as u32).to_le_bytes()))
    };
    let mut table = Vec::new();
    for (index, fallback) in fallbacks.iter().enumerate() {
        for Assumption { name, value, .. } in &fallback.assumptions {
            let name = if name == Assumption::WHOLE_ENVIRONMENT {
                String::new()
            } else {
                format!("{name}=")
            };
            let text = format!("{name}{}\0", value.as_deref().unwrap_or_default());
            let allowed = value.as_ref().map_or(0, |_| text.len());
            words(&mut table, &[fallbacks.len() - index, name.len(), allowed, text.len()]);
            table.extend(text.as_bytes());
        }
    }
    let (mut out, mut later) = (Vec::new(), latest);
    words(&mut out, &[table.len()]);
    out.extend(table);
    for Fallback { state, .. } in fallbacks.iter().rev() {
        out.extend(state.globals.iter().flat_map(|value| value.to_le_bytes()));
        for (range, is_zero) in differences(&state.memory, &later.memory) {
            words(&mut out, &[range.start, range.len(), is_zero.into()]);
            out.extend(if is_zero { &[] } else { &state.memory[range] });
        }
        words(&mut out, &[0; RUN.len()]);
        later = state;
    }
    out
}

/// The runs of `wanted` that differ from `present`, each with whether it is all zeros.
fn differences(wanted: &[u8], present: &[u8]) -> Vec<(Range<usize>, bool)> {
    let mut runs: Vec<(Range<usize>, bool)> = Vec::new();
    let blocks = wanted.as_chunks::<BLOCK>().0.iter().zip(present.as_chunks::<BLOCK>().0);
    for (start, (block, other)) in (0..).step_by(BLOCK).zip(blocks) {
        let is_zero = *block == [0; BLOCK];
        match runs.last_mut() {
            // A run of zeros costs nothing to extend.
            Some((last, true)) if last.end == start && is_zero => last.end += BLOCK,
            _ if block == other => {}
            Some((last, false)) if last.end == start && !is_zero => last.end += BLOCK,
            _ => runs.push((start..start + BLOCK, is_zero)),
        }
    }
    runs
}

/// Adds the export `ruvy_check`. The archive's reader must be linked already.
pub fn link(module: &mut Module) -> Result<()> {
    module.names.lay_out("assumption", 0, &ENTRY);
    module.names.lay_out("run", 0, &RUN);
    let mutable = module.wasm.globals.iter().filter(|global| global.mutable);
    let globals: Vec<_> = mutable.map(|global| (global.id(), global.ty)).collect();
    module.names.define("globals.sizeof", 8 * globals.len());
    module.link("fallback.wat", include_str!("fallback.wat"))?;
    let memory = module.memory_id;
    module.define(module.id("set_globals")?, |code, parameters| {
        for (offset, (global, ty)) in (0..).step_by(8).zip(globals) {
            let kind = match ty {
                ValType::I64 => LoadKind::I64 { atomic: false },
                _ => LoadKind::I32 { atomic: false },
            };
            code.local_get(parameters[0])
                .load(memory, kind, MemArg { align: 1, offset })
                .global_set(global);
        }
    });
    Ok(())
}
