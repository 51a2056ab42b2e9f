//! Cuts a memory image into data segments that are small on disk and that wasmtime maps
//! copy-on-write.

use std::collections::BTreeSet;
use std::ops::Range;

use super::state::HOST_PAGE;

/// Some hosts refuse more than 10,000 segments, and one is kept for the embedded files.
const MAX_SEGMENTS: usize = 9_999;

/// What a segment costs beside its bytes, so shorter runs of zeros are cheaper to write out.
const SEGMENT_OVERHEAD: usize = 7;

/// wasmtime maps an image that spans less than this, or that is more than half data. It copies any
/// other image at every start.
const ALWAYS_MAPPED_SPAN: usize = 16 << 20;

/// The most of the host's pages that are worth writing at every start, to spare a module padding.
const MOST_OUTLYING_PAGES: usize = 16;

/// Where to cut an image that ends in much emptiness and a few bytes, if it would need padding.
pub fn start_of_far_bytes(memory: &[u8]) -> Option<usize> {
    let runs = runs(memory);
    let mut size: usize = runs.iter().map(Range::len).sum();
    let (mut best, mut pages) = ((padding(&runs, size), None), BTreeSet::new());
    for (count, run) in runs.iter().enumerate().skip(1).rev() {
        pages.extend(
            (run.start / HOST_PAGE..run.end.div_ceil(HOST_PAGE)).take(MOST_OUTLYING_PAGES + 1),
        );
        if pages.len() > MOST_OUTLYING_PAGES {
            break;
        }
        size -= run.len();
        let padding = padding(&runs[..count], size);
        // A page at each start must buy much more than a page of the module.
        if padding + MOST_OUTLYING_PAGES * HOST_PAGE < best.0 {
            best = (padding, Some(run.start));
        }
    }
    best.1
}

/// The zeros that must be written beside `size` bytes for wasmtime to map these runs.
fn padding(runs: &[Range<usize>], size: usize) -> usize {
    let span = runs.last().map_or(0, |last| last.end - runs[0].start);
    if span < ALWAYS_MAPPED_SPAN { 0 } else { (span / 2 + 1).saturating_sub(size) }
}

/// The ranges of `memory` to write. They cover every byte that is not zero.
pub fn segments(memory: &[u8]) -> Vec<Range<usize>> {
    let runs = runs(memory);
    if runs.is_empty() {
        return runs;
    }
    let mut size: usize = runs.iter().map(Range::len).sum();

    // Gap `i` lies after run `i`. The smallest gaps are filled first, and the last only in part.
    let gap = |i: usize| runs[i + 1].start - runs[i].end;
    let mut by_size: Vec<_> = (0..runs.len() - 1).collect();
    by_size.sort_by_key(|i| gap(*i));
    let mut filled = vec![0; runs.len()];
    let mut count = runs.len();
    for i in by_size {
        filled[i] = if count > MAX_SEGMENTS { gap(i) } else { gap(i).min(padding(&runs, size)) };
        size += filled[i];
        count -= usize::from(filled[i] == gap(i));
    }

    let mut segments: Vec<Range<usize>> = Vec::with_capacity(count);
    for (run, padding) in runs.iter().zip(filled) {
        extend(&mut segments, run.start..run.end + padding, 0);
    }
    segments
}

/// The runs of bytes that are not zero, joined across gaps too short to be worth a segment.
fn runs(memory: &[u8]) -> Vec<Range<usize>> {
    const WORD: usize = size_of::<u64>();
    let mut runs = Vec::new();
    for (i, chunk) in memory.chunks(WORD).enumerate() {
        let mut bytes = [0; WORD];
        bytes[..chunk.len()].copy_from_slice(chunk);
        let word = u64::from_le_bytes(bytes);
        if word != 0 {
            let start = i * WORD + word.trailing_zeros() as usize / 8;
            let end = (i + 1) * WORD - word.leading_zeros() as usize / 8;
            extend(&mut runs, start..end, SEGMENT_OVERHEAD);
        }
    }
    runs
}

fn extend(ranges: &mut Vec<Range<usize>>, next: Range<usize>, max_gap: usize) {
    match ranges.last_mut() {
        Some(last) if next.start - last.end <= max_gap => last.end = next.end,
        _ => ranges.push(next),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn checked_segments(memory: &[u8]) -> Vec<Range<usize>> {
        let segments = segments(memory);
        let mut rebuilt = vec![0; memory.len()];
        for range in &segments {
            rebuilt[range.clone()].copy_from_slice(&memory[range.clone()]);
        }
        assert!(rebuilt == memory);
        segments
    }

    #[test]
    fn skips_long_runs_of_zeros_only() {
        let mut memory = vec![0; 1001];
        for address in [3, 8, 500, 1000] {
            memory[address] = 1;
        }
        assert_eq!(checked_segments(&memory), [3..9, 500..501, 1000..1001]);
        assert_eq!(checked_segments(&[0; 64]), []);
    }

    #[test]
    fn keeps_to_the_segment_limit() {
        let memory: Vec<u8> = (0..1_000_000).map(|i| u8::from(i % 50 == 0)).collect();
        assert_eq!(checked_segments(&memory).len(), MAX_SEGMENTS);
    }

    #[test]
    fn cuts_off_a_few_far_bytes_but_not_many() {
        let mut memory = vec![0; 40 << 20];
        memory[..1000].fill(1);
        memory[10 << 20] = 1;
        assert_eq!(start_of_far_bytes(&memory), None);
        memory[30 << 20] = 1;
        memory[39 << 20] = 1;
        assert_eq!(start_of_far_bytes(&memory), Some(30 << 20));
        memory[39 << 20..].fill(1);
        assert_eq!(start_of_far_bytes(&memory), None);
    }

    #[test]
    fn pads_a_wide_image_to_just_over_half() {
        let mut memory = vec![0; 40 << 20];
        memory[0] = 1;
        memory[(40 << 20) - 1] = 1;
        let size: usize = checked_segments(&memory).iter().map(Range::len).sum();
        assert_eq!(size, (20 << 20) + 1);
    }
}
