//! Finds the matcher of regular expressions, and has it start where `anchors.wat` says.

use anyhow::{Result, bail, ensure};
use ruvy_core::kit::{Module, callee, constant};
use walrus::ValType;
use walrus::ir::{self, BinaryOp, Instr};

/// How many steps the matcher takes between two looks at the clock.
const INTERRUPT_COUNTER: u32 = 10_000;

/// The bytes before a pattern's first opcode.
const HEADER: u32 = 8;

pub fn patch(module: &mut Module) -> Result<()> {
    let mut found = module.functions_with(|each| constant(each) == Some(INTERRUPT_COUNTER));
    found.retain(|id| module.signature(*id).0 == [ValType::I32; 7]);
    let [matcher] = found[..] else { bail!("the engine does not match patterns as expected") };
    module.link("anchors.wat", include_str!("anchors.wat"))?;
    let (pattern, skip) = (module.body_mut(matcher).args[1], module.id("skip_search")?);

    let mut is_done = false;
    let before_loop =
        module.instructions(matcher).into_iter().take_while(|each| !each.is_br_table()).count();
    module.rewrite(matcher, |rest, out| match rest {
        [
            get @ Instr::LocalGet(read),
            size,
            add @ Instr::Binop(ir::Binop { op: BinaryOp::I32Add }),
            Instr::LocalSet(_),
            ..,
        ] if read.local == pattern
            && constant(size) == Some(HEADER)
            && !std::mem::replace(&mut is_done, true) =>
        {
            out.instr(get.clone()).instr(size.clone()).instr(add.clone()).call(skip);
            3
        }
        _ => 0,
    });
    let position =
        module.instructions(matcher).into_iter().position(|each| callee(each) == Some(skip));
    ensure!(
        position.is_some_and(|position| position < before_loop),
        "the matcher does not begin as expected"
    );
    Ok(())
}
