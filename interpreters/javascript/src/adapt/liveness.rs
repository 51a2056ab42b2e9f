//! Finds which locals of a function may still be read at each of its calls and loops.

use std::collections::{BTreeSet, HashMap};

use walrus::ir::{self, Instr, InstrSeqId};
use walrus::{LocalFunction, LocalId};

pub type Locals = BTreeSet<LocalId>;

#[derive(Default, Clone, PartialEq)]
pub struct Liveness {
    /// Where a branch to each block leads: its end, or a loop's start.
    pub at_label: HashMap<InstrSeqId, Locals>,
    /// After each call, by its block and its position in that.
    pub after_call: HashMap<(InstrSeqId, usize), Locals>,
    pub at_entry: Locals,
}

impl Liveness {
    pub fn of(body: &LocalFunction) -> Self {
        let mut found = Self::default();
        loop {
            let before = found.clone();
            found.at_entry = found.before(body, body.entry_block(), Locals::new());
            if found == before {
                return found;
            }
        }
    }

    /// What is live at the start of a block, given what is at its end.
    fn before(&mut self, body: &LocalFunction, block: InstrSeqId, mut live: Locals) -> Locals {
        for (position, (instruction, _)) in body.block(block).iter().enumerate().rev() {
            let at = |label: &InstrSeqId| self.at_label.get(label).into_iter().flatten().copied();
            match instruction {
                Instr::LocalGet(ir::LocalGet { local }) => _ = live.insert(*local),
                Instr::LocalSet(ir::LocalSet { local })
                | Instr::LocalTee(ir::LocalTee { local }) => _ = live.remove(local),
                Instr::Br(branch) => live = at(&branch.block).collect(),
                Instr::BrIf(branch) => live.extend(at(&branch.block)),
                Instr::BrTable(table) => {
                    live = table.blocks.iter().chain([&table.default]).flat_map(at).collect()
                }
                Instr::Return(_) | Instr::Unreachable(_) => live.clear(),
                Instr::Call(_) => _ = self.after_call.insert((block, position), live.clone()),
                Instr::Block(ir::Block { seq }) => live = self.through(body, *seq, live),
                Instr::IfElse(arms) => {
                    let other = self.through(body, arms.alternative, live.clone());
                    live = &self.through(body, arms.consequent, live) | &other;
                }
                Instr::Loop(ir::Loop { seq }) => {
                    live = self.before(body, *seq, live);
                    self.at_label.insert(*seq, live.clone());
                }
                _ => {}
            }
        }
        live
    }

    fn through(&mut self, body: &LocalFunction, block: InstrSeqId, live: Locals) -> Locals {
        self.at_label.insert(block, live.clone());
        self.before(body, block, live)
    }
}
