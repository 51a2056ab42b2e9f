//! Links gems' C to the engine.

use anyhow::{Context, Result};
use ruvy_core::kit::{Library, Module};
use walrus::ir::BinaryOp;

use crate::adapt::pattern::when;
use crate::assets::{held, toolchain};

pub fn link(module: &mut Module, libraries: &[Library]) -> Result<()> {
    let held = held::GEMS
        .map(|(gem, feature)| toolchain::library(gem, "", feature, toolchain::objects(gem)));
    for library in held.iter().chain(libraries) {
        let linked = module.link_library(library, &toolchain::system());
        linked.with_context(|| format!("cannot link the C extension of {}", library.name))?;
    }
    let slots =
        Vec::from_iter(module.libraries.iter().map(|each| (held::number(&each.name), each.slot)));
    module.define(module.id("find_library")?, |code, parameters| {
        for (number, slot) in slots {
            code.local_get(parameters[0]).i32_const(number.cast_signed()).binop(BinaryOp::I32Eq);
            when(code, |code| _ = code.i32_const(slot.cast_signed()).return_());
        }
        code.i32_const(0);
    });
    Ok(())
}
