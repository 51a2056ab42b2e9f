//! Cuts the 320 MB that the stock engine reserves at boot, nearly all for object shapes.

use anyhow::Result;
use ruvy_core::kit::{Module, constant};
use walrus::ir::{BinaryOp, Instr};

use crate::adapt::pattern::{is_operation, replace_constant};

/// Past this many shapes, Ruby keeps an object's variables in a hash table. Stock has 2^19.
const SHAPES: u32 = 1 << 16;

/// Past this many nodes, Ruby finds the variables of new shapes by a linear search. Stock has 2^24.
const SHAPE_CACHE_NODES: u32 = 1 << 16;

pub fn shrink(module: &mut Module) -> Result<()> {
    let is_bound = |next: &Instr| is_operation(next, BinaryOp::I32GtU);
    let is_count = |next: &Instr| constant(next).is_some();
    replace_constant(module, "Init_default_shapes", (1 << 19, SHAPES), is_count, 1)?;
    for function in ["Init_default_shapes", "rb_shape_alloc_new_child", "get_next_shape_internal"] {
        replace_constant(module, function, ((1 << 19) - 1, SHAPES - 1), is_bound, 1)?;
    }
    replace_constant(module, "Init_default_shapes", (1 << 24, SHAPE_CACHE_NODES), is_count, 1)?;
    replace_constant(
        module,
        "redblack_insert_aux",
        ((1 << 24) - 1, SHAPE_CACHE_NODES - 1),
        is_bound,
        6,
    )
}
