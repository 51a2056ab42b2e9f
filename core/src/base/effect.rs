//! The kinds of thing that code can do whose result depends on when and where it runs.

use std::fmt;

/// A use of the world outside the module.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum EffectKind {
    Environment,
    Arguments,
    File,
    Input,
    Output,
    Clock,
    Random,
}

/// Each kind with the name that guests know it by, and what it means. Its number is its position.
pub const EFFECTS: [(EffectKind, &str, &str); 7] = [
    (EffectKind::Environment, "environment", "reads the environment"),
    (EffectKind::Arguments, "arguments", "reads the arguments"),
    (EffectKind::File, "file", "uses a file that is not embedded"),
    (EffectKind::Input, "input", "reads stdin"),
    (EffectKind::Output, "output", "prints"),
    (EffectKind::Clock, "clock", "reads the clock"),
    (EffectKind::Random, "random", "uses randomness"),
];

impl fmt::Display for EffectKind {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let found = EFFECTS.iter().find(|(kind, ..)| kind == self);
        f.write_str(found.map_or("", |(.., meaning)| meaning))
    }
}

/// The words in which a guest describes a frame of its stack.
pub const FRAME_REPORT: [&str; 4] = ["path", "length", "line", "top_level"];
