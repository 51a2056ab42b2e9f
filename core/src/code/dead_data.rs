//! Static data that only dropped code used. It is found once, and cleared from each snapshot so
//! that no data segment holds it.

use std::ops::Range;

use serde::{Deserialize, Serialize};

/// Ranges of memory that pruned code has no use for.
#[derive(Default, Serialize, Deserialize)]
pub struct DeadData {
    /// Variables and tables.
    pub ranges: Vec<Range<usize>>,
    /// Parts of C strings. One stays from wherever a snapshot still points into it.
    pub strings: Vec<Range<usize>>,
}

impl DeadData {
    pub(crate) fn clear(&self, memory: &mut [u8]) {
        self.ranges.iter().for_each(|range| memory[range.clone()].fill(0));
        let Some(end) = self.strings.iter().map(|range| range.end).max() else { return };
        let start = self.strings.iter().map(|range| range.start).min().unwrap_or(end);
        let start = memory[..start].iter().rposition(|byte| *byte == 0).unwrap_or(0);
        let mut stays = vec![false; end - start];
        for word in memory.as_chunks().0 {
            let address = u32::from_le_bytes(*word) as usize;
            if (start..end).contains(&address) && !stays[address - start] {
                stays[address - start..][..string_at(&memory[..end], address).len()].fill(true);
            }
        }
        for address in self.strings.iter().cloned().flatten() {
            if !stays[address - start] {
                memory[address] = 0;
            }
        }
    }
}

/// The bytes of a C string, without its NUL.
pub fn string_at(memory: &[u8], start: usize) -> Range<usize> {
    start..start + memory[start..].iter().take_while(|byte| **byte != 0).count()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_string_stays_from_where_something_points() {
        let mut memory = *b"\0first\0second\0\0\0\x0a\0\0\0data";
        let (ranges, strings) = (vec![20..22, 22..24], vec![1..6, 7..13]);
        DeadData { ranges, strings }.clear(&mut memory);
        assert_eq!(&memory, b"\0\0\0\0\0\0\0\0\0\0ond\0\0\0\x0a\0\0\0\0\0\0\0");
    }
}
