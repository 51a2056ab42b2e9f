//! The list of cells through which values pass. `guest/tape.h` describes it.

use anyhow::Result;

use crate::code::module::Module;
use crate::code::own_object;

const CELL: [(&str, u32); 3] = [("value", 8), ("kind", 4), ("length", 4)];

/// A `small` integer has at most 32 bits, and the next two have 64.
const KINDS: [&str; 6] = ["small", "signed", "unsigned", "float", "string", "bytes"];

/// A cell that the build writes, with the name of its kind.
#[derive(Debug, PartialEq)]
pub enum Cell {
    Number(&'static str, u64),
    Data(&'static str, Vec<u8>),
}

pub fn number_of(kind: &str) -> u32 {
    KINDS.iter().position(|own| *own == kind).expect("a kind of cell") as u32
}

/// Links the tape, which an engine's own glue then fills and reads.
pub fn link_tape(module: &mut Module) -> Result<()> {
    module.names.lay_out("cell", 0, &CELL);
    module.names.number_off("kind", &KINDS);
    module.link_objects(&own_object("tape.c"))
}
