//! Lets a gem's callback have other parameters than its caller passes, as it may natively.

use std::collections::BTreeSet;

use anyhow::Result;
use ruvy_core::kit::Module;
use walrus::FunctionId;

use super::asyncify::Stripped;
use crate::assets::{self, held};

/// It calls no gem's function itself, and `vm_loop.rs` relies on its shape.
const VM_LOOP: &str = "vm_exec_core";

/// The engine's files below `ruby/` that no gem can pass a function to.
const CLOSED: [&str; 5] = ["enc/", "ext/", "prism", "reg", "parse."];

/// An engine that has no gem of the program's is left as it is.
pub fn allow(module: &mut Module, stripped: &Stripped) -> Result<()> {
    let own = &module.libraries[held::GEMS.len()..];
    if own.is_empty() {
        return Ok(());
    }
    let pointers = own.iter().flat_map(|library| &library.pointers);
    let types = BTreeSet::from_iter(pointers.map(|id| module.ty(*id)));
    let may_call_back = |id: &FunctionId| {
        let file = assets::source_file(*id).strip_prefix("ruby/");
        let is_closed = file.is_some_and(|file| CLOSED.iter().any(|start| file.starts_with(start)));
        stripped.has(module, *id) && !is_closed && module.name(*id) != VM_LOOP
    };
    let mut callers = module.functions_with(|instruction| instruction.is_call_indirect());
    let is_linked = |id| own.iter().any(|library| library.functions.binary_search(&id).is_ok());
    callers.retain(|id| may_call_back(id) || is_linked(*id));
    module.allow_casts(&callers, &types)
}
