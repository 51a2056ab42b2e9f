//! Finds the locals whose values a function will still read.

use std::collections::{BTreeSet, HashMap, HashSet};

use fixedbitset::FixedBitSet;
use walrus::ir::{self, Instr, InstrSeqId};
use walrus::{LocalFunction, LocalId};

/// A set of locals.
pub type Locals = BTreeSet<LocalId>;

/// An instruction's block, and its position in that.
pub type Place = (InstrSeqId, usize);

/// What is live where, in one function.
#[derive(Default)]
pub struct Liveness {
    /// In the order of their bits.
    locals: Vec<LocalId>,
    bits: HashMap<LocalId, usize>,
    at_label: HashMap<InstrSeqId, FixedBitSet>,
    after_call: HashMap<Place, FixedBitSet>,
    at_entry: FixedBitSet,
    last_uses: HashSet<Place>,
    has_grown: bool,
}

impl Liveness {
    /// Goes backward through a body, until its loops have nothing to add.
    pub fn of(body: &LocalFunction) -> Self {
        let mut found = Self::default();
        loop {
            found.last_uses.clear();
            found.at_entry = found.before(body, body.entry_block(), FixedBitSet::new());
            if !std::mem::take(&mut found.has_grown) {
                return found;
            }
        }
    }

    /// At the function's start.
    pub fn at_entry(&self) -> Locals {
        self.set(&self.at_entry)
    }

    /// Where a branch to a block leads: its end, or a loop's start.
    pub fn at_label(&self, label: InstrSeqId) -> Locals {
        self.set(&self.at_label[&label])
    }

    /// After a call of either kind.
    pub fn after_call(&self, call: Place) -> Locals {
        self.set(&self.after_call[&call])
    }

    /// Whether an instruction names a local whose value nothing will read after it.
    pub fn is_last_use(&self, place: Place) -> bool {
        self.last_uses.contains(&place)
    }

    fn set(&self, bits: &FixedBitSet) -> Locals {
        bits.ones().map(|bit| self.locals[bit]).collect()
    }

    /// What is live at the start of a block, given what is at its end.
    fn before(
        &mut self,
        body: &LocalFunction,
        block: InstrSeqId,
        mut live: FixedBitSet,
    ) -> FixedBitSet {
        for (position, (instruction, _)) in body.block(block).iter().enumerate().rev() {
            let place = (block, position);
            match instruction {
                Instr::LocalGet(ir::LocalGet { local }) => {
                    self.name(*local, place, &mut live, true)
                }
                Instr::LocalSet(ir::LocalSet { local })
                | Instr::LocalTee(ir::LocalTee { local }) => {
                    self.name(*local, place, &mut live, false)
                }
                Instr::Br(branch) => {
                    live.clear();
                    self.join(&mut live, &branch.block);
                }
                Instr::BrIf(branch) => self.join(&mut live, &branch.block),
                Instr::BrTable(table) => {
                    live.clear();
                    table
                        .blocks
                        .iter()
                        .chain([&table.default])
                        .for_each(|label| self.join(&mut live, label));
                }
                Instr::Return(_) | Instr::Unreachable(_) => live.clear(),
                Instr::Call(_) | Instr::CallIndirect(_) => {
                    _ = self.after_call.insert(place, live.clone())
                }
                Instr::Block(ir::Block { seq }) => live = self.through(body, *seq, live),
                Instr::IfElse(arms) => {
                    let other = self.through(body, arms.alternative, live.clone());
                    live = self.through(body, arms.consequent, live);
                    live.union_with(&other);
                }
                Instr::Loop(ir::Loop { seq }) => {
                    live = self.before(body, *seq, live);
                    let known = self.at_label.entry(*seq).or_default();
                    self.has_grown |= !live.is_subset(known);
                    known.union_with(&live);
                }
                _ => {}
            }
        }
        live
    }

    fn through(
        &mut self,
        body: &LocalFunction,
        block: InstrSeqId,
        live: FixedBitSet,
    ) -> FixedBitSet {
        self.at_label.insert(block, live.clone());
        self.before(body, block, live)
    }

    fn join(&self, live: &mut FixedBitSet, label: &InstrSeqId) {
        self.at_label.get(label).inspect(|there| live.union_with(there));
    }

    fn name(&mut self, local: LocalId, place: Place, live: &mut FixedBitSet, reads: bool) {
        let bit = *self.bits.entry(local).or_insert_with(|| {
            self.locals.push(local);
            self.locals.len() - 1
        });
        live.grow(bit + 1);
        if !live[bit] {
            self.last_uses.insert(place);
        }
        live.set(bit, reads);
    }
}
