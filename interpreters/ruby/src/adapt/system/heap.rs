//! Changes to the engine's memory that need no code.

use std::ops::Range;

use anyhow::{Context, Result, ensure};
use ruvy_core::kit::Module;

use crate::adapt::memory_map::STATIC_DATA;
use crate::adapt::offsets;

/// libc's own blocks are all smaller than this.
const LEAST_FILE_SIZE: usize = 128;

/// How many objects each of the collector's five heaps may hold before it first collects. Stock
/// has 10,000 for each, and the boot alone nearly fills the first.
const FIRST_SLOTS: [u32; 5] = [80_000, 40_000, 15_000, 10_000, 10_000];

const STOCK_SLOTS: u32 = 10_000;

const UNEXPECTED: &str = "the collector's settings are not as expected";

/// How much may be malloc'd between collections. Stock's limit grows to 32 MiB, and sweeping is
/// lazy, so garbage alone could fill a host's cap.
const MALLOC_LIMIT: u32 = 8 << 20;

/// The released engine has wasi-vfs's copy of the `js` gem and its test tools in its heap: 600 KB
/// that nothing reads once `guest/files` has taken wasi-vfs's place. This defines `at.heap`.
pub fn clear_packed_files(module: &mut Module) -> Result<()> {
    // The heap's base is one of malloc's constants. Only from there do the blocks add up.
    let mut bases: Vec<_> = module.numbers(module.id("dlmalloc")?).collect();
    bases.sort_unstable();
    let mut walks = bases.iter().filter(|base| **base > STATIC_DATA);
    let found = walks.find_map(|base| Some((*base, used_blocks(&module.image, *base as usize)?)));
    let (base, blocks) = found.context("the engine's heap is not laid out as expected")?;
    for block in blocks.into_iter().filter(|block| block.len() >= LEAST_FILE_SIZE) {
        module.image[block].fill(0);
    }
    module.names.define("at.heap", base);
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

/// Lets a short run end without collecting, and keeps a long one small. Pages are still taken only
/// when they are needed. This follows the boot, whose garbage would otherwise spread the snapshot
/// over the larger heaps.
pub fn tune_collector(memory: &mut [u8]) -> Result<()> {
    let (limits_at, start) = find_settings(memory)?;
    let settings = &mut memory[start..];
    ensure!(settings.starts_with(&bytes(&[STOCK_SLOTS; 5])), UNEXPECTED);
    settings[..size_of_val(&FIRST_SLOTS)].copy_from_slice(&bytes(&FIRST_SLOTS));
    settings[limits_at..][..8].copy_from_slice(&bytes(&[MALLOC_LIMIT; 2]));
    Ok(())
}

/// This defines `at.first_slots`.
pub fn name_settings(module: &mut Module) -> Result<()> {
    let (_, start) = find_settings(&module.image)?;
    module.names.define("at.first_slots", start as u32);
    Ok(())
}

/// Where the limits lie in `gc_params`, and where that is. It begins with the heaps' counts, of
/// which the boot fills in all but the first, and the least free slots.
fn find_settings(memory: &[u8]) -> Result<(usize, usize)> {
    let limits_at = offsets::find("ruby_gc_params_t.malloc_limit_min")? as usize;
    let words = [
        (0, STOCK_SLOTS),
        (size_of_val(&FIRST_SLOTS), 4096),
        (limits_at, 16 << 20),
        (limits_at + 4, 32 << 20),
    ];
    let fits = |start: &usize| {
        words.iter().all(|(at, word)| {
            memory.get(start + at..start + at + 4) == Some(&word.to_le_bytes()[..])
        })
    };
    let start = (STATIC_DATA as usize..memory.len()).step_by(8).find(fits);
    Ok((limits_at, start.context(UNEXPECTED)?))
}

fn bytes(words: &[u32]) -> Vec<u8> {
    words.iter().flat_map(|word| word.to_le_bytes()).collect()
}
