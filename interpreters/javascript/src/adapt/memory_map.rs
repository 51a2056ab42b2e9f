//! Where everything is in the engine's memory.

use anyhow::{Result, ensure};
use ruvy_core::kit::Names;

/// Memory begins with the stack, and the engine's static data follows it.
pub const STATIC_DATA: u32 = 1 << 20;

/// What the glue keeps lies between the two.
pub const STACK_TOP: u32 = STATIC_DATA - 432;

/// Scratch at the foot of the stack, which no snapshot keeps. The last part is only used before
/// the engine runs.
const FOOT: [(&str, u32); 4] =
    [("archive", 32), ("subscription", 48), ("event", 32), ("scratch", 512 << 10)];

/// What the engine may use of the stack. The rest is for throwing the error, and for the scratch.
const STACK_LIMIT: u32 = STATIC_DATA - (64 << 10);

/// A promise that is made beforehand.
const SPARE: [(&str, u32); 3] = [("promise", 8), ("resolve", 8), ("reject", 8)];

/// The head of what a deep call keeps of its caller. The caller's locals follow.
const CALLER: [(&str, u32); 5] =
    [("result", 8), ("next", 4), ("stack_pointer", 4), ("opcode", 8), ("locals", 0)];

/// The numbered kinds must be defined already.
pub fn define(names: &mut Names) -> Result<()> {
    names.lay_out("at", 512, &FOOT);
    names.lay_out("caller", 0, &CALLER);
    let spare = names.lay_out("spare", 0, &SPARE);
    let above_stack = [
        // These two are a WASI iovec.
        ("vector", 4),
        ("length", 4),
        ("count", 4),
        ("load_counter", 4),
        ("hook_arguments", 3 * 8),
        // The values given to `bind`.
        ("hooks", names.number("hook.sizeof")? * 8),
        ("spare_promises", 2 * spare),
        ("texts", 64),
    ];
    ensure!(names.lay_out("at", STACK_TOP, &above_stack) <= STATIC_DATA, "the glue overlaps data");
    names.define("at.stack_top", STACK_TOP);
    names.define("stack_limit", STACK_LIMIT);
    Ok(())
}
