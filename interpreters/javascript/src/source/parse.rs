//! Gives the parser the stack that it needs.

use anyhow::{Result, anyhow};

use super::nesting;

/// The parser recurses once for each level of nesting. The larger size holds all that may be read.
const STACK_FOR_EACH_BYTE: usize = 2048;
const STACK_SIZES: (usize, usize) = (8 << 20, 1 << 30);

/// An error for source that nests too deeply begins with its line.
pub fn with_room_for<T: Send>(source: &str, work: impl FnOnce() -> T + Send) -> Result<T> {
    nesting::check(source)?;
    let stack =
        source.len().saturating_mul(STACK_FOR_EACH_BYTE).clamp(STACK_SIZES.0, STACK_SIZES.1);
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(stack).spawn_scoped(scope, work);
        thread?.join().map_err(|_| anyhow!("the parser failed"))
    })
}
