//! Where everything is in the engine's memory.

use ruvy_core::kit::Names;

/// Memory begins with the stack, and the engine's static data follows it.
pub const STATIC_DATA: u32 = 1 << 20;

/// What the glue keeps lies between the two.
pub const STACK_TOP: u32 = STATIC_DATA - GLUE_SIZE;
const GLUE_SIZE: u32 = 640;

/// Scratch at the foot of the stack, which no snapshot keeps. The last part is only used before
/// the engine runs.
const FOOT: [(&str, u32); 2] = [("archive", 32), ("scratch", 512 << 10)];

/// What the engine may use of the stack. The rest is for throwing the error, and for the scratch.
const STACK_LIMIT: u32 = STATIC_DATA - (64 << 10);

pub fn define(names: &mut Names) {
    names.lay_out("at", 512, &FOOT);
    names.lay_out("at", STACK_TOP, &[("load_counter", 8), ("data", GLUE_SIZE - 8)]);
    names.define("at.stack_top", STACK_TOP);
    names.define("stack_limit", STACK_LIMIT);
}
