//! Clears the static data that only dropped code used, so that no data segment holds it.
//!
//! Any number may be an address, so bytes go only on two counts: dropped code is known to own
//! them, and nothing that stays is known to.

use std::collections::BTreeMap;
use std::ops::Range;

use ruvy_core::kit::{Module, number};

use super::code::Dropped;
use crate::adapt::STATIC_DATA;
use crate::assets;

const START: usize = STATIC_DATA as usize;

pub fn drop(module: &mut Module, dropped: &Dropped) {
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
    for (id, function) in
        module.iter().filter(|(id, _)| live[*id as usize] || dropped.functions.contains(id))
    {
        let numbers = function
            .code()
            .into_iter()
            .flat_map(|code| code.operators())
            .filter_map(|op| number(&op));
        for address in
            numbers.map(|number| number as usize).filter(|address| (START..end).contains(address))
        {
            *used_by_live.entry(address).or_insert(false) |= live[id as usize];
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
    let mut strings: Vec<_> = uses.iter().map(|(address, _)| *address).collect();
    for range in between
        .chain(owned)
        .filter(|range| range.start >= strings_end && !stays[range.clone()].contains(&true))
    {
        strings.extend(words(&module.memory, range.clone()));
        module.memory[range].fill(0);
    }

    // Strings share their tails, so each is kept from wherever anything points into it.
    let pointers = words(&module.memory, strings_end..module.memory.len());
    for address in
        pointers.chain(uses.iter().filter(|(_, live)| *live).map(|(address, _)| *address))
    {
        if (START..strings_end).contains(&address) && !stays[address] {
            stays[string_at(&module.memory, address)].fill(true);
        }
    }
    for address in strings.into_iter().filter(|address| (START..strings_end).contains(address)) {
        for address in string_at(&module.memory, address).filter(|address| !stays[*address]) {
            module.memory[address] = 0;
        }
    }
}

/// The aligned words in a range.
fn words(memory: &[u8], range: Range<usize>) -> impl Iterator<Item = usize> {
    let bytes = memory.get(range.start.next_multiple_of(4)..range.end).unwrap_or_default();
    bytes.as_chunks().0.iter().map(|word| u32::from_le_bytes(*word) as usize)
}

fn string_at(memory: &[u8], start: usize) -> Range<usize> {
    start..start + memory[start..].iter().take_while(|byte| **byte != 0).count()
}
