//! Earlier snapshots, for a host whose environment is not the one that the latest assumed.
//!
//! The packed form is the size of a table, the table, and then a delta for each earlier snapshot,
//! the latest first. The table has an entry for each assumption, the earliest first. A delta is
//! the globals, and then runs of memory that end with one of length 0.
//!
//! A whole module may put its far bytes first: -1, the size of a delta, and that delta, which every
//! run applies. It holds the far end of a memory that is too empty to map.

use std::ops::Range;

use anyhow::Result;
use walrus::ir::{LoadKind, MemArg};
use walrus::{GlobalId, ValType};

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
const BLOCK: usize = 8;

/// A run costs two copies, so a gap of this many bytes is cheaper to write again.
const MOST_GAP: usize = 24;

/// A snapshot, and what was assumed in getting from it to the next.
pub struct Fallback {
    pub state: State,
    pub assumptions: Vec<Assumption>,
}

/// `fallbacks` are in the order they were taken.
pub fn pack(fallbacks: &[Fallback], latest: &State) -> Vec<u8> {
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
        out.extend(delta(state, later));
        later = state;
    }
    out
}

/// Takes the bytes from `start` on out of a state, and returns what puts them back.
pub fn take_far_bytes(state: &mut State, start: usize) -> Vec<u8> {
    let mut near = State { memory: vec![0; state.memory.len()], globals: state.globals.clone() };
    near.memory[..start].copy_from_slice(&state.memory[..start]);
    let (delta, mut out) = (delta(state, &near), Vec::new());
    *state = near;
    words(&mut out, &[u32::MAX as usize, delta.len()]);
    [out, delta].concat()
}

/// What turns `present` into `wanted`, in a memory that is large enough for both.
pub fn delta(wanted: &State, present: &State) -> Vec<u8> {
    let mut out = Vec::from_iter(wanted.globals.iter().flat_map(|value| value.to_le_bytes()));
    for (range, is_zero) in differences(wanted, present) {
        words(&mut out, &[range.start, range.len(), is_zero.into()]);
        out.extend(if is_zero { &[] } else { &wanted.memory[range] });
    }
    words(&mut out, &[0; RUN.len()]);
    out
}

fn words(out: &mut Vec<u8>, words: &[usize]) {
    out.extend(words.iter().flat_map(|word| (*word as u32).to_le_bytes()))
}

/// The runs of `wanted` that differ from `present`, each with whether it is all zeros.
fn differences(wanted: &State, present: &State) -> Vec<(Range<usize>, bool)> {
    let mut runs: Vec<(Range<usize>, bool)> = Vec::new();
    for page in wanted.pages_unlike(present) {
        for start in page.step_by(BLOCK) {
            let (block, end) = (&wanted.memory[start..][..BLOCK], start + BLOCK);
            if block == present.memory.get(start..end).unwrap_or(&[0; BLOCK]) {
                continue;
            }
            let are_zeros = |range| wanted.memory[range..end].iter().all(|byte| *byte == 0);
            match runs.last_mut() {
                Some((last, true)) if start - last.end <= MOST_GAP && are_zeros(last.end) => {
                    last.end = end
                }
                Some((last, false))
                    if start - last.end <= MOST_GAP
                        && !wanted.memory[start..].starts_with(&[0; MOST_GAP]) =>
                {
                    last.end = end
                }
                _ => runs.push((start..end, wanted.memory[start..].starts_with(&[0; MOST_GAP]))),
            }
        }
    }
    runs
}

/// Adds `check_assumptions` and `go_back`. `globals` are those of a state, and the archive's
/// reader must be linked already.
pub fn link(module: &mut Module, globals: &[GlobalId]) -> Result<()> {
    module.names.lay_out("assumption", 0, &ENTRY);
    module.names.lay_out("run", 0, &RUN);
    let globals = Vec::from_iter(globals.iter().map(|id| (*id, module.wasm.globals.get(*id).ty)));
    module.names.define("globals.sizeof", 8 * globals.len());
    module.link("fallback.wat", include_str!("../../guest/fallback.wat"))?;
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
