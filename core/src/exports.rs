//! Gives the module its public exports, in place of those that drove the build.

use anyhow::{Context, Result, ensure};
use wasm_encoder::FuncType;

use crate::options::BuildOptions;
use crate::wasm::{Body, Code, Module};

/// Names to which WASI hosts give a meaning of their own.
const RESERVED: [&str; 3] = ["_start", "_initialize", "memory"];

pub fn check(options: &BuildOptions) -> Result<()> {
    ensure!(
        !options.component || options.exports.is_empty(),
        "--component cannot be used with --export: a component only has its `run` entry point"
    );
    for (index, name) in options.exports.iter().enumerate() {
        ensure!(!name.is_empty(), "--export needs a name");
        ensure!(
            !RESERVED.contains(&name.as_str()),
            "cannot export `{name}`: WASI reserves that name"
        );
        ensure!(!options.exports[..index].contains(name), "`{name}` is exported twice");
    }
    Ok(())
}

/// Keeps `_start`, and exports each name as a call to `ruvy_invoke` with the name's position.
pub fn select(module: &mut Module, names: &[String]) -> Result<()> {
    let invoke = module.exports.iter().find(|(name, _)| name == "ruvy_invoke");
    let invoke = invoke.context("the engine does not export `ruvy_invoke`")?.1;
    module.exports.retain(|(name, _)| name == "_start");
    let ty = module.type_index(&FuncType::new([], []));
    for (position, name) in (0..).zip(names) {
        let code = Code::build(|code| _ = code.i32_const(position).call(invoke))?;
        let id = module.add(&format!("export {name}"), ty, Body::Code(code))?;
        module.exports.push((name.clone(), id));
    }
    Ok(())
}
