//! Finds the static data that only dropped code used.
//!
//! Any number may be an address, so bytes go only on two counts: dropped code is known to own
//! them, and nothing that stays is known to.

use std::collections::BTreeMap;
use std::ops::Range;

use ruvy_core::kit::{DeadData, Module, string_at};

use super::code::Dropped;
use crate::adapt::memory_map::STATIC_DATA;
use crate::assets;

const START: usize = STATIC_DATA as usize;

pub fn find(module: &Module, dropped: &Dropped) -> DeadData {
    let variables = assets::variables();
    let end = variables.iter().map(|variable| variable.bytes.end).max().unwrap_or(START);
    // The linker merges string literals into one block, at the start.
    let literals = variables
        .iter()
        .filter(|variable| variable.is_literal && variable.file.starts_with("ruby/"));
    let strings_end = literals
        .map(|variable| variable.bytes.end)
        .filter(|end| *end < START + (1 << 20))
        .max()
        .unwrap_or(START);

    let (live, mut stays) = (module.live(), vec![false; end]);
    let mut used_by_live = BTreeMap::new();
    for id in live.iter().chain(&dropped.functions) {
        let numbers = module.numbers(*id).map(|number| number as usize);
        for address in numbers.filter(|address| (START..end).contains(address)) {
            *used_by_live.entry(address).or_insert(false) |= live.contains(id);
        }
    }
    for variable in variables {
        let is_used = used_by_live.range(variable.bytes.clone()).any(|(_, live)| *live);
        if is_used || !dropped.files.contains(variable.file) {
            stays[variable.bytes.clone()].fill(true);
        }
    }

    // A library with no debug information owns what lies between two addresses that only it uses.
    let uses: Vec<_> = used_by_live.iter().map(|(address, live)| (*address, *live)).collect();
    let between = uses.array_windows().filter(|[a, b]| !a.1 && !b.1).map(|[a, b]| a.0..b.0);
    let owned = variables
        .iter()
        .filter(|variable| dropped.files.contains(variable.file))
        .map(|variable| variable.bytes.clone());
    let ranges: Vec<_> = between
        .chain(owned)
        .filter(|range| range.start >= strings_end && !stays[range.clone()].contains(&true))
        .collect();

    // Strings share their tails, so each is kept from wherever live code points into it.
    for (address, _) in uses.iter().filter(|(address, live)| *live && *address < strings_end) {
        stays[string_at(&module.image, *address)].fill(true);
    }
    let pointers = ranges.iter().flat_map(|range| words(&module.image, range.clone()));
    let starts = uses.iter().map(|(address, _)| *address).chain(pointers);
    let unused = |start: usize| {
        start
            ..string_at(&module.image, start)
                .find(|at| stays[*at])
                .unwrap_or(string_at(&module.image, start).end)
    };
    let strings = starts.filter(|start| (START..strings_end).contains(start)).map(unused);
    DeadData { strings: strings.filter(|range| !range.is_empty()).collect(), ranges }
}

/// The aligned words in a range.
fn words(memory: &[u8], range: Range<usize>) -> impl Iterator<Item = usize> {
    let bytes = memory.get(range.start.next_multiple_of(4)..range.end).unwrap_or_default();
    bytes.as_chunks().0.iter().map(|word| u32::from_le_bytes(*word) as usize)
}
