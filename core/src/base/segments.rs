//! Cuts a memory image into data segments that are small on disk and that wasmtime maps
//! copy-on-write.

use std::ops::Range;

/// Some hosts refuse more than 10,000 segments, and one is kept for the embedded files.
const MAX_SEGMENTS: usize = 9_999;

/// What a segment costs beside its bytes, so shorter runs of zeros are cheaper to write out.
const SEGMENT_OVERHEAD: usize = 7;

/// wasmtime maps an image that spans less than this, or that is more than half data. It copies any
/// other image at every start.
const ALWAYS_MAPPED_SPAN: usize = 16 << 20;

/// The ranges of `memory` to write. They cover every byte that is not zero.
pub fn segments(memory: &[u8]) -> Vec<Range<usize>> {
    let runs = runs(memory);
    let (Some(first), Some(last)) = (runs.first(), runs.last()) else { return runs };
    let span = last.end - first.start;
    let mut size: usize = runs.iter().map(Range::len).sum();

    // Gap `i` lies after run `i`. The smallest gaps are filled first, and the last only in part.
    let gap = |i: usize| runs[i + 1].start - runs[i].end;
    let mut by_size: Vec<_> = (0..runs.len() - 1).collect();
    by_size.sort_by_key(|i| gap(*i));
    let mut filled = vec![0; runs.len()];
    let mut count = runs.len();
    for i in by_size {
        let missing =
            if span < ALWAYS_MAPPED_SPAN { 0 } else { (span / 2 + 1).saturating_sub(size) };
        filled[i] = if count > MAX_SEGMENTS { gap(i) } else { gap(i).min(missing) };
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
    fn pads_a_wide_image_to_just_over_half() {
        let mut memory = vec![0; 40 << 20];
        memory[0] = 1;
        memory[(40 << 20) - 1] = 1;
        let size: usize = checked_segments(&memory).iter().map(Range::len).sum();
        assert_eq!(size, (20 << 20) + 1);
    }
}
