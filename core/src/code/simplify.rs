//! Folds constants, and drops the code, blocks and stores that nothing needs.
//!
//! The engines come optimized, so this only knows what our own passes leave behind.

use std::collections::HashMap;

use walrus::LocalFunction;
use walrus::ir::{self, BinaryOp, Instr, InstrLocId, InstrSeqId, UnaryOp, Value};

use super::body::{blocks, constant};
use super::liveness::Liveness;

type Code = Vec<(Instr, InstrLocId)>;

struct Simplifier<'a> {
    body: &'a mut LocalFunction,
    /// How many branches lead to each label.
    branches: HashMap<InstrSeqId, usize>,
}

/// Simplifies a body.
pub fn simplify(body: &mut LocalFunction) {
    let entry = body.entry_block();
    Simplifier { body, branches: HashMap::new() }.block(entry, false);
}

/// Drops the stores that nothing reads, and keeps on the stack a value that is read back at once,
/// unless `stays` says that the code from that read on must keep its form.
pub fn drop_stores(body: &mut LocalFunction, stays: impl Fn(&[(Instr, InstrLocId)]) -> bool) {
    let live = Liveness::of(body);
    for block in blocks(body) {
        let (old, mut position) = (std::mem::take(&mut body.block_mut(block).instrs), 0);
        let out = &mut body.block_mut(block).instrs;
        while let Some((instruction, location)) = old.get(position) {
            let is_dead = |position| live.is_last_use((block, position));
            let new = match (instruction, old.get(position + 1)) {
                (Instr::LocalSet(set), Some((Instr::LocalGet(get), _)))
                    if set.local == get.local && !stays(&old[position + 1..]) =>
                {
                    position += 1;
                    (!is_dead(position)).then(|| ir::LocalTee { local: set.local }.into())
                }
                (Instr::LocalSet(_), _) if is_dead(position) => Some(ir::Drop {}.into()),
                (Instr::LocalTee(_), _) if is_dead(position) => None,
                _ => Some(instruction.clone()),
            };
            out.extend(new.map(|new| (new, *location)));
            position += 1;
        }
    }
    simplify(body);
}

/// Whether control never passes an instruction.
pub fn leaves(instruction: &Instr) -> bool {
    matches!(
        instruction,
        Instr::Br(_) | Instr::BrTable(_) | Instr::Return(_) | Instr::Unreachable(_)
    )
}

impl Simplifier<'_> {
    fn block(&mut self, id: InstrSeqId, is_loop: bool) {
        let mut out = Code::new();
        for (instruction, _) in std::mem::take(&mut self.body.block_mut(id).instrs) {
            if out.last().is_some_and(|(last, _)| leaves(last)) {
                break;
            }
            self.enter(instruction, &mut out);
        }
        // Compilers leave no other value beneath a block's result.
        if !is_loop && matches!(out.last(), Some((Instr::Br(branch), _)) if branch.block == id) {
            out.pop();
            self.branches.entry(id).and_modify(|count| *count -= 1);
        }
        self.body.block_mut(id).instrs = out;
    }

    /// Simplifies what an instruction holds, and then writes it.
    fn enter(&mut self, instruction: Instr, out: &mut Code) {
        match instruction {
            Instr::Block(ir::Block { seq }) | Instr::Loop(ir::Loop { seq }) => {
                self.block(seq, instruction.is_loop());
                if self.branches.get(&seq).is_some_and(|count| *count > 0) {
                    return push(out, instruction);
                }
                for (inner, _) in std::mem::take(&mut self.body.block_mut(seq).instrs) {
                    fold(inner, out);
                }
            }
            Instr::IfElse(arms) => {
                if let Some(condition) = take_constant(out) {
                    let seq = if condition == 0 { arms.alternative } else { arms.consequent };
                    return self.enter(ir::Block { seq }.into(), out);
                }
                let both = [arms.consequent, arms.alternative];
                both.iter().for_each(|arm| self.block(*arm, false));
                let is_empty = both.iter().all(|arm| self.body.block(*arm).is_empty());
                fold(if is_empty { ir::Drop {}.into() } else { arms.into() }, out);
            }
            Instr::BrIf(ir::BrIf { block }) => match take_constant(out) {
                Some(0) => {}
                Some(_) => self.branch(ir::Br { block }.into(), [block], out),
                None => self.branch(instruction, [block], out),
            },
            Instr::Br(ir::Br { block }) => self.branch(instruction, [block], out),
            Instr::BrTable(ref table) => {
                let labels = Vec::from_iter(table.blocks.iter().copied().chain([table.default]));
                self.branch(instruction, labels, out)
            }
            _ => fold(instruction, out),
        }
    }

    fn branch(
        &mut self,
        instruction: Instr,
        labels: impl IntoIterator<Item = InstrSeqId>,
        out: &mut Code,
    ) {
        labels.into_iter().for_each(|label| *self.branches.entry(label).or_default() += 1);
        fold(instruction, out);
    }
}

/// Writes an instruction, or else what it comes to with those before it.
fn fold(instruction: Instr, out: &mut Code) {
    let is_not = |each: &Instr| matches!(each, Instr::Unop(ir::Unop { op: UnaryOp::I32Eqz }));
    let length = out.len();
    match (&out[..], &instruction) {
        ([.., (last, _)], _) if is_not(&instruction) && constant(last).is_some() => {
            let value = take_constant(out) == Some(0);
            return push(out, number(value.into()));
        }
        ([.., (left, _), (right, _)], Instr::Binop(ir::Binop { op })) => {
            if let Some(value) =
                constant(left).zip(constant(right)).and_then(|pair| calculate(*op, pair))
            {
                out.truncate(length - 2);
                return push(out, number(value));
            }
        }
        ([.., (first, _), (second, _)], Instr::BrIf(_) | Instr::IfElse(_))
            if is_not(first) && is_not(second) =>
        {
            out.truncate(length - 2);
        }
        ([.., (Instr::LocalTee(ir::LocalTee { local }), _)], Instr::Drop(_)) => {
            return out[length - 1].0 = ir::LocalSet { local: *local }.into();
        }
        ([.., (last, _)], Instr::Drop(_)) if let Some(count) = pure_operands(last) => {
            out.pop();
            return (0..count).for_each(|_| fold(ir::Drop {}.into(), out));
        }
        ([before @ .., (condition, _)], Instr::Select(_))
            if let Some(condition) = constant(condition) =>
        {
            if condition != 0 {
                out.pop();
                return fold(ir::Drop {}.into(), out);
            } else if let Some(second) = start_of_value(before) {
                let kept = out.split_off(second);
                fold(ir::Drop {}.into(), out);
                return out.extend_from_slice(&kept[..kept.len() - 1]);
            }
        }
        (_, Instr::Select(_)) => {
            if let Some(start) = start_of_value(out)
                && let [.., (yes, _), (no, _)] = &out[..start]
                && (constant(yes), constant(no)) == (Some(0), Some(1))
            {
                out.drain(start - 2..start);
                return fold(ir::Unop { op: UnaryOp::I32Eqz }.into(), out);
            }
        }
        _ => {}
    }
    push(out, instruction);
}

fn calculate(operation: BinaryOp, (left, right): (u32, u32)) -> Option<u32> {
    Some(match operation {
        BinaryOp::I32Eq => (left == right).into(),
        BinaryOp::I32Ne => (left != right).into(),
        BinaryOp::I32Or => left | right,
        BinaryOp::I32And => left & right,
        _ => return None,
    })
}

/// How many operands an instruction takes, if it only makes a value of them. C has no use for the
/// trap of a load or a division whose result it drops.
fn pure_operands(instruction: &Instr) -> Option<usize> {
    match instruction {
        Instr::Const(_) | Instr::LocalGet(_) | Instr::GlobalGet(_) => Some(0),
        Instr::Unop(_) | Instr::Load(_) => Some(1),
        Instr::Binop(_) => Some(2),
        Instr::Select(_) => Some(3),
        _ => None,
    }
}

/// Where the code for the last value begins, if it is a plain expression.
fn start_of_value(code: &[(Instr, InstrLocId)]) -> Option<usize> {
    let (mut start, mut wanted) = (code.len(), 1);
    while wanted > 0 {
        start = start.checked_sub(1)?;
        let instruction = &code[start].0;
        wanted += if instruction.is_local_tee() { 1 } else { pure_operands(instruction)? };
        wanted -= 1;
    }
    Some(start)
}

fn take_constant(out: &mut Code) -> Option<u32> {
    out.pop_if(|(last, _)| constant(last).is_some()).and_then(|(last, _)| constant(&last))
}

/// An `i32.const`.
pub fn number(value: u32) -> Instr {
    ir::Const { value: Value::I32(value as i32) }.into()
}

fn push(out: &mut Code, instruction: Instr) {
    out.push((instruction, InstrLocId::default()));
}
