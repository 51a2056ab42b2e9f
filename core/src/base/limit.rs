//! A cap on linear memory that remembers whether it was reached.

use wasmtime::{ResourceLimiter, Result};

pub struct MemoryLimit {
    pub max: u64,
    /// The largest size granted.
    pub peak: u64,
    pub refused: bool,
}

impl MemoryLimit {
    pub fn new(max: u64) -> Self {
        Self { max, peak: 0, refused: false }
    }
}

impl ResourceLimiter for MemoryLimit {
    fn memory_growing(&mut self, _: usize, desired: usize, _: Option<usize>) -> Result<bool> {
        let granted = desired as u64 <= self.max;
        if granted {
            self.peak = self.peak.max(desired as u64);
        }
        self.refused |= !granted;
        Ok(granted)
    }

    fn table_growing(&mut self, _: usize, _: usize, _: Option<usize>) -> Result<bool> {
        Ok(true)
    }
}
