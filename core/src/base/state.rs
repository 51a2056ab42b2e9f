//! Everything about an instance that can change.

/// The size of a page of linear memory.
pub const PAGE: usize = 65_536;

/// An instance's memory, and its mutable globals in order.
#[derive(Clone)]
pub struct State {
    /// The whole of linear memory.
    pub memory: Vec<u8>,
    /// An `i32` is sign-extended.
    pub globals: Vec<i64>,
}

/// Where an early run has left the program: at a safe point, at its end, or after an uncaught error.
pub const OUTCOMES: [&str; 3] = ["paused", "ended", "failed"];
