//! Everything about an instance that can change.

use std::ops::Range;

/// The size of a page of linear memory.
pub const PAGE: usize = 65_536;

/// The size of what a host maps and copies.
pub const HOST_PAGE: usize = 4096;

/// An instance's memory, and its mutable globals in order.
#[derive(Clone)]
pub struct State {
    /// The whole of linear memory.
    pub memory: Vec<u8>,
    /// An `i32` is sign-extended.
    pub globals: Vec<i64>,
}

impl State {
    /// The host's pages in which this differs from `other`, whose memory is taken to go on in zeros.
    pub(crate) fn pages_unlike(&self, other: &Self) -> impl Iterator<Item = Range<usize>> {
        let pages = (0..self.memory.len()).step_by(HOST_PAGE).map(|start| start..start + HOST_PAGE);
        pages.filter(|page| {
            self.memory[page.clone()] != *other.memory.get(page.clone()).unwrap_or(&[0; HOST_PAGE])
        })
    }
}

/// Where an early run has left the program: at a safe point, at its end, or after an uncaught error.
pub const OUTCOMES: [&str; 3] = ["paused", "ended", "failed"];
