//! Small tools with which the patches find their places, and write code.

use anyhow::{Result, ensure};
use ruvy_core::kit::{Module, constant};
use walrus::ir::{self, Instr};
use walrus::{FunctionId, GlobalId, InstrSeqBuilder, ValType};

/// Changes a constant wherever `followed_by` accepts the next instruction, which must be `count` times.
pub fn replace_constant(
    module: &mut Module,
    function: &str,
    (old, new): (u32, u32),
    followed_by: impl Fn(&Instr) -> bool,
    count: usize,
) -> Result<()> {
    let mut found = 0;
    module.rewrite(module.id(function)?, |rest, out| match rest {
        [first, next, ..] if constant(first) == Some(old) && followed_by(next) => {
            out.i32_const(new as i32);
            found += 1;
            1
        }
        _ => 0,
    });
    ensure!(found == count, "`{function}` uses {old} {found} times, not {count}");
    Ok(())
}

pub fn reads(module: &Module, id: FunctionId, global: GlobalId) -> bool {
    module.instructions(id).any(|each| is_get(each, global))
}

pub fn is_get(instruction: &Instr, global: GlobalId) -> bool {
    matches!(instruction, Instr::GlobalGet(get) if get.global == global)
}

pub fn is_set(instruction: &Instr, global: GlobalId) -> bool {
    matches!(instruction, Instr::GlobalSet(set) if set.global == global)
}

/// Whether an instruction is this operation on two values.
pub fn is_operation(instruction: &Instr, wanted: ir::BinaryOp) -> bool {
    use std::mem::discriminant;
    matches!(instruction, Instr::Binop(found) if discriminant(&found.op) == discriminant(&wanted))
}

/// A function's type as WAT, the instructions that pass its parameters on, and its result as WAT.
pub fn signature_text(module: &Module, id: FunctionId) -> [String; 3] {
    let (parameters, result) = module.signature(id);
    let result = result.map(|ty| format!("(result {ty})")).unwrap_or_default();
    let types = Vec::from_iter(parameters.iter().map(ValType::to_string)).join(" ");
    let arguments = (0..parameters.len()).map(|index| format!("(local.get {index})")).collect();
    [format!("(param {types}) {result}"), arguments, result]
}

/// Writes an `if` with no `else`.
pub fn when(code: &mut InstrSeqBuilder, then: impl FnOnce(&mut InstrSeqBuilder)) {
    code.if_else(None, then, |_| ());
}
