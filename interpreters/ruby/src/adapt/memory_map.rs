//! Where everything is in the engine's memory, and the glue's own structures.

use anyhow::{Result, ensure};
use ruvy_core::kit::Names;

/// Memory begins with the stack, and the engine's static data follows it.
pub const STATIC_DATA: u32 = 16 << 20;

/// What the glue keeps lies between the two, on a page with the top of the stack.
pub const STACK_TOP: u32 = STATIC_DATA - LIBRARIES - 2048;

/// Room for the data of the held gems, and of some small others.
const LIBRARIES: u32 = 0x1_0000;

/// The arguments of a guarded function, 8 bytes each.
const SPILL_ARGUMENTS: u32 = 176;

/// Scratch at the foot of the stack, which no snapshot keeps.
const FOOT: [(&str, u32); 5] = [
    // This size starts the next part on a page.
    ("archive", 0x1000),
    // Asyncify's two words, and then room for a segment's locals.
    ("unwinding", 8),
    ("unwound", 0x8_0000 - 8),
    // For raising SystemStackError.
    ("reserve", 0x1_0000),
    ("stack_bottom", 0),
];

/// `data` is that of the C.
const ABOVE_STACK: [(&str, u32); 4] = [
    ("spill_arguments", SPILL_ARGUMENTS),
    ("load_counter", 16),
    ("data", 2048 - SPILL_ARGUMENTS - 16),
    ("libraries", LIBRARIES),
];

/// A part of a Ruby stack that the host's stack can hold.
const SEGMENT: [(&str, u32); 12] = [
    ("parent", 4),
    ("runner", 4),
    ("function", 4),
    ("level", 4),
    ("room", 4),
    ("most_room", 4),
    ("floor", 4),
    // The end of this Fiber's linear stack.
    ("bottom", 4),
    // The parent's locals.
    ("parked", 4),
    ("parked_size", 4),
    ("result", 8),
    ("arguments", SPILL_ARGUMENTS),
];

/// The engine's jump buffer is 24 KB with its state last, so this ends where that does.
const JUMP: [(&str, u32); 9] = [
    ("locals", 256),
    ("unwinding", 8),
    ("segment", 4),
    ("parked", 4),
    ("parked_size", 4),
    ("stack_pointer", 4),
    ("locals_end", 4),
    ("level", 8),
    ("state", 4),
];

/// What a waiting Fiber keeps in place of the engine's Asyncify buffer.
const FIBER: [(&str, u32); 3] = [("segment", 4), ("parked", 4), ("parked_size", 4)];

/// Why the stack is unwinding.
const REQUESTS: [&str; 6] = ["jump", "scan", "spill", "switch", "capture", "pause"];

/// The engine's offsets must be defined already.
pub fn define(names: &mut Names) -> Result<()> {
    names.lay_out("at", 0x1000, &FOOT);
    ensure!(names.lay_out("at", STACK_TOP, &ABOVE_STACK) <= STATIC_DATA, "the glue overlaps data");
    names.lay_out("segment", 0, &SEGMENT);
    let size: u32 = JUMP.iter().map(|(_, size)| size).sum();
    names.lay_out("jump", names.number("jump.engine_size")? - size, &JUMP);
    let fits = names.number("jump.state")? == names.number("jump.engine_state")?;
    ensure!(fits, "the engine's jump buffer does not end with its state");
    names.lay_out("fiber", names.number("fiber.buffer")?, &FIBER);
    // Before the engine runs, nothing is unwound.
    names.lay_out(
        "at",
        names.number("at.unwound")?,
        &[("scratch", names.number("at.unwound.sizeof")?)],
    );
    names.define("at.stack_top", STACK_TOP);
    names.number_off("request", &REQUESTS);
    Ok(())
}
