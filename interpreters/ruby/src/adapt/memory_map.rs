//! Where everything is in the engine's memory, and the glue's own structures.

use anyhow::{Result, ensure};
use ruvy_core::kit::Names;

/// Memory begins with the stack, and the engine's static data follows it.
pub const STATIC_DATA: u32 = 16 << 20;

/// What the glue keeps lies between the two.
pub const STACK_TOP: u32 = STATIC_DATA - 1280;

/// The arguments of a guarded function, 8 bytes each.
const SPILL_ARGUMENTS: u32 = 176;

/// Scratch at the foot of the stack, which no snapshot keeps.
const FOOT: [(&str, u32); 7] = [
    ("archive", 32),
    ("calendar", 64),
    // The path last looked up. This size starts the next part on a page.
    ("path", 0x2000 - 96),
    // Asyncify's two words, and then room for a segment's locals.
    ("unwinding", 8),
    ("unwound", 0x8_0000 - 8),
    // For raising SystemStackError.
    ("reserve", 0x1_0000),
    ("stack_bottom", 0),
];

const ABOVE_STACK: [(&str, u32); 12] = [
    ("winter_name", 16),
    ("summer_name", 16),
    ("spill_arguments", SPILL_ARGUMENTS),
    ("look_up", 32),
    ("load_counter", 4),
    ("first_word", 4),
    ("second_word", 4),
    ("jump_state", 4),
    ("hook_argument", 4),
    // Kernel#eval's arguments.
    ("eval_source", 4),
    ("eval_binding", 4),
    ("texts", 896),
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

/// An open embedded file: its id plus one, and a path if it is a directory.
const OPEN_FILE: [(&str, u32); 3] = [("id", 4), ("position", 4), ("path", 4)];

/// A second number for a descriptor. A target of -1 marks one that is closed, but still has others.
const ALIAS: [(&str, u32); 3] = [("next", 4), ("fd", 4), ("target", 4)];

/// A file, directory or pipe in memory. It has a path until it is deleted.
const NODE: [(&str, u32); 8] = [
    ("next", 4),
    ("path", 4),
    ("kind", 4),
    ("data", 4),
    ("size", 4),
    ("capacity", 4),
    ("readers", 4),
    ("writers", 4),
];

/// One opening of such a node.
const HANDLE: [(&str, u32); 4] = [("node", 4), ("position", 4), ("flags", 4), ("writes", 4)];

/// A change to the environment. With no value it deletes, and without `overwrites` it is a default.
const CHANGE: [(&str, u32); 4] = [("next", 4), ("name", 4), ("value", 4), ("overwrites", 4)];

/// A look-up of a method. Its key is the method's name or, with a call site, that site's description.
const LOOK_UP: [(&str, u32); 4] = [("class", 4), ("key", 4), ("code", 4), ("site", 4)];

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
    names.lay_out("open_file", 0, &OPEN_FILE);
    names.lay_out("alias", 0, &ALIAS);
    names.lay_out("node", 0, &NODE);
    names.lay_out("handle", 0, &HANDLE);
    names.lay_out("look_up", 0, &LOOK_UP);
    names.lay_out("change", 0, &CHANGE);
    // Before the engine runs, nothing is unwound.
    names.lay_out(
        "at",
        names.number("at.unwound")?,
        &[("scratch", names.number("at.unwound.sizeof")?)],
    );
    names.define("at.stack_top", STACK_TOP);
    names.number_off("request", &REQUESTS);
    // The descriptor of the embedded root. Open files follow it, far above any of the host's.
    names.define("files.root", 1 << 20);
    // The same for the files in memory, and where the numbers that `dup` gives begin.
    names.define("memory.root", 2 << 20);
    names.define("alias.first", 1 << 19);
    Ok(())
}
