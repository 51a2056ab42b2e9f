//! Drops what a finished module has no use for.

use anyhow::Result;
use ruvy_core::kit::{DeadData, Module};

/// The cut for a snapshot, which will not boot again.
pub const BOOT: &str = "boot";

/// The cut for a program without `node:fs`, which then asks its host for no file.
pub const FILES: &str = "files";

/// The cut for a program that implements no world.
pub const WORLD: &str = "world";

pub fn prune(module: &mut Module, cuts: &[String]) -> Result<DeadData> {
    let is_cut = |name: &str| cuts.iter().any(|cut| cut == name);
    let mut unused = vec!["precompile_module"];
    unused.extend(is_cut(FILES).then_some("native_file"));
    if is_cut(WORLD) {
        unused.extend(["native_exchange", "native_atom"]);
        module.define(module.id("invoke_quickly")?, |code, _| _ = code.i32_const(0));
    }
    if is_cut(BOOT) {
        unused.extend(["boot", "read_bytecode"]);
        for name in ["free", "js_free_rt"] {
            module.copy_body(module.id(&format!("original.{name}"))?, module.id(name)?);
        }
        module.drop_headroom()?;
    }
    for name in unused {
        module.define(module.id(name)?, |code, _| _ = code.unreachable());
    }
    Ok(DeadData::default())
}
