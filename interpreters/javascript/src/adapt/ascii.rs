//! The engine looks at each byte of a string that comes in or goes out, to see if all are ASCII.
//! That costs many times as much as the copy, so the loop starts past what `ascii_prefix` finds.

use anyhow::{Context, Result};
use ruvy_core::kit::Module;
use walrus::ir::{self, BinaryOp, Instr};
use walrus::{LocalFunction, LocalId};

pub fn patch(module: &mut Module) -> Result<()> {
    let prefix = module.id("ascii_prefix")?;
    for name in ["JS_NewStringLen", "JS_ToCStringLen2"] {
        let id = module.id(name)?;
        let find = |instruction: &&Instr| match instruction {
            Instr::Loop(found) => Some((found.seq, scan(module.body(id)?, found.seq)?)),
            _ => None,
        };
        let found = Vec::from_iter(module.instructions(id).iter().filter_map(find));
        let [(seq, [start, length, index])] = <[_; 1]>::try_from(found)
            .ok()
            .with_context(|| format!("`{name}` does not scan a string as expected"))?;
        module.rewrite(id, |rest, code| match &rest[0] {
            found @ Instr::Loop(own) if own.seq == seq => {
                code.local_get(start)
                    .local_get(length)
                    .call(prefix)
                    .local_set(index)
                    .instr(found.clone());
                1
            }
            _ => 0,
        });
    }
    Ok(())
}

/// The three locals of `while (index != length) { … start[index] … }`, which stores and calls nothing.
fn scan(body: &LocalFunction, seq: ir::InstrSeqId) -> Option<[LocalId; 3]> {
    let code =
        |seq| Vec::from_iter(body.block(seq).instrs.iter().map(|(instruction, _)| instruction));
    let [
        Instr::LocalGet(a),
        Instr::LocalGet(b),
        Instr::Binop(ir::Binop { op: BinaryOp::I32Ne }),
        Instr::IfElse(inner),
    ] = code(seq)[..]
    else {
        return None;
    };
    let inner = code(inner.consequent);
    let (c, d) = inner.array_windows().find_map(|each| match each {
        [
            Instr::LocalGet(c),
            Instr::LocalGet(d),
            Instr::Binop(ir::Binop { op: BinaryOp::I32Add }),
            Instr::Load(_),
        ] => Some((c.local, d.local)),
        _ => None,
    })?;
    let (index, length) =
        if [c, d].contains(&a.local) { (a.local, b.local) } else { (b.local, a.local) };
    let is_plain =
        [c, d].contains(&index) && !inner.iter().any(|each| each.is_store() || each.is_call());
    is_plain.then_some([if c == index { d } else { c }, length, index])
}
