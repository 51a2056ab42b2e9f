//! What the glue knows of QuickJS's structures and constants. The release has no debug
//! information, so each offset is checked against a function that uses it.

use anyhow::{Result, ensure};
use ruvy_core::kit::{Module, Names};

/// The glue's name, the value, and a function that must mention it.
const OFFSETS: [(&str, u32, &str); 5] = [
    ("runtime.dump_flags", 761, "JS_SetDumpFlags"),
    ("runtime.jobs", 692, "JS_IsJobPending"),
    ("runtime.first_job", 696, "JS_IsJobPending"),
    ("runtime.stack_limit", 644, "JS_SetMaxStackSize"),
    ("context.random_state", 280, "JS_NewContextRaw"),
];

/// These are in quickjs.h, which is the engine's public interface.
const CONSTANTS: [(&str, i64); 20] = [
    // A JSValue is an i64: a tag in the high word, and an integer or a pointer in the low.
    ("value.tag", 4),
    ("value.first_counted", -9 << 32),
    // How far before what it points to a value has its count of references.
    ("value.count_before", 4),
    ("tag.object", -1),
    ("tag.rope", -6),
    ("tag.string", -7),
    ("tag.big_int", -9),
    ("tag.short_big_int", 7),
    ("false", 1 << 32),
    ("null", 2 << 32),
    // Configurable, writable and enumerable.
    ("property.plain", 7),
    ("undefined", 3 << 32),
    ("exception", 6 << 32),
    ("eval.module", 1),
    ("eval.compile_only", 32),
    ("bytecode.read", 1),
    // Without source or line numbers.
    ("bytecode.write_stripped", 49),
    ("state.pending", 0),
    ("state.fulfilled", 1),
    ("state.rejected", 2),
];

pub fn define(names: &mut Names) {
    OFFSETS.iter().for_each(|(name, value, _)| names.define(name, value));
    CONSTANTS.iter().for_each(|(name, value)| names.define(name, value));
    names.lay_out("list", 0, &[("previous", 4), ("next", 4)]);
    // A native function's arguments.
    names.lay_out(
        "argument",
        0,
        &["0", "1", "2", "3", "4", "5", "6"].map(|position| (position, 8)),
    );
}

pub fn check(module: &Module) -> Result<()> {
    for (name, value, function) in OFFSETS {
        let found = module.numbers(module.id(function)?).any(|number| number == value);
        ensure!(found, "`{function}` does not use {value} for {name}: a struct has changed");
    }
    Ok(())
}
