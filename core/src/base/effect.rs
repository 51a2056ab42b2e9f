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
    Monotonic,
    Terminal,
    Descriptor,
    Collector,
    /// With its name.
    Import(&'static str),
}

/// Each kind with the name that guests know it by, and what it means. Its number is its position.
pub const EFFECTS: [(EffectKind, &str, &str); 11] = [
    (EffectKind::Environment, "environment", "reads the environment"),
    (EffectKind::Arguments, "arguments", "reads the arguments"),
    (EffectKind::File, "file", "uses a file that is not embedded"),
    (EffectKind::Input, "input", "reads stdin"),
    (EffectKind::Output, "output", "prints"),
    (EffectKind::Clock, "clock", "reads the clock"),
    (EffectKind::Random, "random", "uses randomness"),
    (EffectKind::Monotonic, "monotonic", "reads the clock"),
    (EffectKind::Terminal, "terminal", "asks what stdio is connected to"),
    (EffectKind::Descriptor, "descriptor", "uses one of the host's descriptors"),
    (EffectKind::Collector, "collector", "reads the garbage collector's counts"),
];

impl fmt::Display for EffectKind {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        if let Self::Import(name) = self {
            return write!(f, "calls the import {name}");
        }
        let found = EFFECTS.iter().find(|(kind, ..)| kind == self);
        f.write_str(found.map_or("", |(.., meaning)| meaning))
    }
}
