//! Changes to the engine's memory that need no code.

use std::ops::Range;

use anyhow::{Context, Result, bail};
use ruvy_core::kit::Module;

use super::STATIC_DATA;
use super::pattern::number;

/// libc's own blocks are all smaller than this.
const LEAST_FILE_SIZE: usize = 128;

/// How many objects each of the collector's five heaps may hold before it first collects. Stock
/// has 10,000 for each, and the boot alone nearly fills the first.
const FIRST_SLOTS: [u32; 5] = [80_000, 40_000, 15_000, 10_000, 10_000];

/// The released engine has wasi-vfs's copy of the `js` gem and its test tools in its heap: 600 KB
/// that nothing reads once `files.wat` has taken wasi-vfs's place.
pub fn clear_packed_files(module: &mut Module) -> Result<()> {
    // The heap's base is one of malloc's constants. Only from there do the blocks add up.
    let mut bases: Vec<_> =
        module.code(module.id("dlmalloc")?)?.operators().filter_map(|op| number(&op)).collect();
    bases.sort_unstable();
    let mut walks = bases.iter().filter(|base| **base > STATIC_DATA);
    let blocks = walks.find_map(|base| used_blocks(&module.memory, *base as usize));
    for block in blocks.context("the engine's heap is not laid out as expected")? {
        if block.len() >= LEAST_FILE_SIZE {
            module.memory[block].fill(0);
        }
    }
    Ok(())
}

/// dlmalloc's blocks in use, if they lead from `start` to the very end of memory. A block's second
/// word is its size, with three flags.
fn used_blocks(memory: &[u8], mut start: usize) -> Option<Vec<Range<usize>>> {
    const IN_USE: usize = 2;
    let mut blocks = Vec::new();
    while start != memory.len() {
        let head = u32::from_le_bytes(*memory.get(start + 4..)?.first_chunk()?) as usize;
        let end = start + Some(head & !7).filter(|size| *size >= 8)?;
        blocks.extend((head & IN_USE != 0).then_some(start + 8..end));
        start = end;
    }
    Some(blocks)
}

/// Lets a short run end without collecting. Pages are still taken only when they are needed. This
/// follows the boot, whose garbage would otherwise spread the snapshot over the larger heaps.
pub fn delay_first_collection(memory: &mut [u8]) -> Result<()> {
    // `gc_params` begins with those counts, the least free slots, and the growth factor.
    let counts = [10_000_u32, 10_000, 10_000, 10_000, 10_000, 4096].map(u32::to_le_bytes);
    let stock = [counts.as_flattened(), &1.8_f64.to_le_bytes()].concat();
    let mut words = (STATIC_DATA as usize..memory.len()).step_by(8);
    let Some(start) = words.find(|start| memory[*start..].starts_with(&stock)) else {
        bail!("the collector's settings are not as expected");
    };
    let slots = FIRST_SLOTS.map(u32::to_le_bytes);
    memory[start..][..size_of_val(&slots)].copy_from_slice(slots.as_flattened());
    Ok(())
}
