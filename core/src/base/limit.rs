//! A cap on linear memory that remembers whether it was reached.

use wasmtime::{ResourceLimiter, Result};

pub struct MemoryLimit {
    pub max: u64,
    /// The largest size granted.
    pub peak: u64,
    pub refused: bool,
    /// Whether a refusal stops the code, which then cannot catch it.
    pub is_fatal: bool,
}

impl MemoryLimit {
    pub fn new(max: u64) -> Self {
        Self { max, peak: 0, refused: false, is_fatal: false }
    }
}

impl ResourceLimiter for MemoryLimit {
    fn memory_growing(&mut self, _: usize, desired: usize, _: Option<usize>) -> Result<bool> {
        let granted = desired as u64 <= self.max;
        if granted {
            self.peak = self.peak.max(desired as u64);
        }
        self.refused |= !granted;
        wasmtime::ensure!(granted || !self.is_fatal, "out of memory");
        Ok(granted)
    }

    fn table_growing(&mut self, _: usize, _: usize, _: Option<usize>) -> Result<bool> {
        Ok(true)
    }
}
