//! The code that implements a world on the tape.

use anyhow::Result;
use wit_bindgen_core::abi::AbiVariant;
use wit_parser::SizeAlign;

use super::abi;
use super::model::Role;
use super::world::World;
use crate::code::module::Module;

/// Keeps an interface's name apart from those that mean something to the linker.
const PREFIX: &str = "wit ";

/// The bridge as WAT. `checks` says whether the snapshot has assumptions or far bytes.
pub fn text(world: &World, checks: bool) -> String {
    let (resolve, mut sizes) = (&world.resolve, SizeAlign::default());
    sizes.fill(resolve);
    let (mut imports, mut functions) = (String::new(), String::new());
    let (mut blocks, mut labels, mut calls) = (String::new(), String::new(), String::new());
    for (position, linkage) in world.linkages.imports.iter().enumerate() {
        let (signature, body) =
            abi::function(resolve, &sizes, AbiVariant::GuestImport, &linkage.function, position);
        imports += &format!(
            "(import \"{PREFIX}{}\" \"{}\" (func $host_{position} {signature}))\n",
            linkage.module, linkage.name
        );
        functions += &format!("(func $wit_import_{position} {})\n", body.join(" "));
        (blocks, labels) = (blocks + "(block ", labels + &format!("{position} "));
        calls += &format!(") (return (call $wit_import_{position}))\n");
    }
    if !calls.is_empty() {
        functions += &format!(
            "(func (export \"replace ruvy.call_import\") (param i32) {blocks} (br_table {labels} (local.get 0)) {calls})\n"
        );
    }
    for (position, (linkage, function)) in
        world.linkages.exports.iter().zip(&world.model.exports).enumerate()
    {
        let (signature, [locals, code]) =
            abi::function(resolve, &sizes, AbiVariant::GuestExport, &linkage.function, position);
        // The guest knows what it drops itself, and cannot be entered again meanwhile.
        let guard = if function.role == Role::Handle {
            "(if (global.get $is_in_import) (then (return)))"
        } else {
            ""
        };
        let check = if checks { "(call $check_assumptions)" } else { "" };
        functions += &format!(
            "(func $wit_export_{position} (export \"{}\") {signature} {locals} {guard} {check} {code})\n",
            linkage.name
        );
    }
    include_str!("../../guest/bridge.wat")
        .replace(";; IMPORTS", &imports)
        .replace(";; FUNCTIONS", &functions)
}

pub fn link(module: &mut Module, text: &str) -> Result<()> {
    module.link("the world's bridge", text)?;
    for import in module.wasm.imports.iter_mut() {
        if let Some(name) = import.module.strip_prefix(PREFIX) {
            import.module = name.into();
        }
    }
    Ok(())
}
