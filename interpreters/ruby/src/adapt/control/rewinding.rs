//! Lets a function unwind from any of its calls that may, and later carry on from that call.
//!
//! ```text
//! before:               after:
//!                       block $unwind (result i32)
//!                         block $site_1  block $old  block $site_0
//!                           if (state) { pop the locals; br_table $site_0 $site_1 (pop) }
//! block $old                A
//!   A                     end $site_0
//!   call f                  call f;  br_if $unwind (0) (state)
//!   B                       B
//! end                     end $old  end $site_1
//! call g                    call g;  br_if $unwind (1) (state)
//!                           return
//!                       end
//!                       push the site's number, and the locals
//! ```
//!
//! A block may as well begin earlier, so all that hold a site begin with the function, and one
//! branch reaches any site. Only a loop cannot be entered so, and has a branch of its own.

use std::collections::{BTreeMap, HashMap, HashSet};

use anyhow::Result;
use ruvy_core::kit::{Liveness, Locals, Module, Place, leaves, number, zero};
use walrus::ir::{self, BinaryOp, Instr, InstrSeqId, UnaryOp};
use walrus::{FunctionId, GlobalId, InstrSeqBuilder, LocalFunction, LocalId, ValType};

use super::sites::{Site, Sites, TYPES, holds};
use crate::adapt::pattern::when;

/// The most words that one call pushes.
const MOST_WORDS: usize = 8;

#[derive(Clone, Copy, PartialEq)]
pub enum Style {
    /// Every site keeps all the locals that any of them needs.
    Small,
    /// A site saves zero for those that it does not need, which leaves their registers free.
    Fast,
    /// As `Fast`, but it only unwinds. Another copy must rewind.
    Forward,
}

/// What all functions share.
pub struct Rewinding<'a> {
    sites: &'a Sites,
    state: GlobalId,
    /// The number of the site that is being rewound to, for loops.
    site: GlobalId,
    /// By the number of words, from one.
    push_words: Vec<FunctionId>,
    pushes: HashMap<ValType, FunctionId>,
    pops: HashMap<ValType, FunctionId>,
}

/// One function on its way.
struct Pass<'a> {
    shared: &'a Rewinding<'a>,
    body: &'a mut LocalFunction,
    liveness: Liveness,
    style: Style,
    /// By where a site's operands begin: where its call is, and the block that it unwinds to.
    sites: HashMap<Place, (usize, InstrSeqId)>,
    /// The blocks that hold a site, at any depth.
    holders: HashSet<InstrSeqId>,
    count: u32,
    has_loops: bool,
}

/// A function's or a loop's code, cut wherever a label leads.
#[derive(Default)]
struct Region {
    /// Code, and the label at its end.
    parts: Vec<(Vec<Instr>, InstrSeqId)>,
    rest: Vec<Instr>,
    /// For each site, the label before it, or before its loop.
    landings: Vec<InstrSeqId>,
}

impl<'a> Rewinding<'a> {
    /// Adds the functions that push and pop. Calls to them are smaller than loads and stores.
    pub fn link(module: &mut Module, sites: &'a Sites) -> Result<Self> {
        module.link("the helpers for rewinding", &helpers())?;
        let by_type = |verb: &str| {
            let each = TYPES.iter().map(|ty| Ok((*ty, module.id(&format!("{verb}_{ty}"))?)));
            each.collect::<Result<HashMap<_, _>>>()
        };
        Ok(Self {
            sites,
            state: module.global("state")?,
            site: module.global("site")?,
            push_words: (1..=MOST_WORDS)
                .map(|count| module.id(&format!("push_{count}")))
                .collect::<Result<_>>()?,
            pushes: by_type("push")?,
            pops: by_type("pop")?,
        })
    }

    pub fn instrument(&self, body: &mut LocalFunction, style: Style) -> Result<()> {
        let liveness = Liveness::of(body);
        let sites = self.sites.find(body, &liveness)?;
        let saved = Locals::from_iter(sites.iter().flat_map(|site| site.live.iter().copied()));
        let mut saved_in_order = Vec::from_iter(saved.iter().copied());
        saved_in_order.sort_by_key(|local| self.sites.ty(*local) != ValType::I32);

        // The sites that can spare the same locals unwind to the same block.
        let (mut exits, mut places) = (BTreeMap::new(), HashMap::new());
        for Site { block, operands, live } in sites {
            let spare = if style == Style::Small { Locals::new() } else { &saved - &live };
            let exit = exits
                .entry(spare)
                .or_insert_with(|| body.builder_mut().dangling_instr_seq(ValType::I32).id());
            places.insert((block, operands.start), (operands.end, *exit));
        }
        if exits.is_empty() {
            return Ok(());
        }
        let (entry, holders) = (body.entry_block(), self.sites.holders(body));
        let mut pass = Pass {
            shared: self,
            body,
            liveness,
            style,
            sites: places,
            holders,
            count: 0,
            has_loops: false,
        };
        let mut region = pass.cut(entry);
        if !region.rest.last().is_some_and(leaves) {
            region.rest.push(ir::Return {}.into());
        }
        let (innermost, has_loops) =
            (*exits.values().next_back().expect("there is a site"), pass.has_loops);
        pass.write(region, innermost, |out| {
            saved_in_order.iter().rev().for_each(|local| {
                _ = out.call(self.pops[&self.sites.ty(*local)]).local_set(*local)
            });
            out.call(self.pops[&ValType::I32]);
            if has_loops {
                out.global_set(self.site).global_get(self.site);
            }
        });
        self.write_exits(body, &exits, &saved_in_order);
        Ok(())
    }

    /// Nests the exits, the last innermost, in a function's own block.
    fn write_exits(
        &self,
        body: &mut LocalFunction,
        exits: &BTreeMap<Locals, InstrSeqId>,
        saved: &[LocalId],
    ) {
        let (mut outer, result) = (body.entry_block(), self.sites.result(body));
        let (entry, builder) = (outer, body.builder_mut());
        let whole = match exits.len() {
            1 => None,
            _ => Some(builder.dangling_instr_seq(ValType::I32).id()),
        };
        if let Some(seq) = whole {
            builder.instr_seq(entry).instr(ir::Block { seq });
            outer = seq;
        }
        for (spare, exit) in exits {
            let mut out = builder.instr_seq(outer);
            out.instr(ir::Block { seq: *exit });
            spare
                .iter()
                .for_each(|local| _ = out.const_(zero(self.sites.ty(*local))).local_set(*local));
            whole.inspect(|whole| _ = out.br(*whole));
            outer = *exit;
        }

        // The site's number is on the stack, and goes first.
        let (mut out, mut waiting) = (builder.instr_seq(entry), 1);
        let (words, others) =
            saved.split_at(saved.partition_point(|local| self.sites.ty(*local) == ValType::I32));
        for local in words {
            if waiting == MOST_WORDS {
                out.call(self.push_words[std::mem::take(&mut waiting) - 1]);
            }
            out.local_get(*local);
            waiting += 1;
        }
        out.call(self.push_words[waiting - 1]);
        others
            .iter()
            .for_each(|local| _ = out.local_get(*local).call(self.pushes[&self.sites.ty(*local)]));
        result.inspect(|ty| _ = out.const_(zero(*ty)));
    }
}

impl Pass<'_> {
    fn cut(&mut self, block: InstrSeqId) -> Region {
        let mut region = Region::default();
        self.flatten(block, &mut region);
        region
    }

    /// Moves a block's code to the end of a region.
    fn flatten(&mut self, block: InstrSeqId, region: &mut Region) {
        let (code, mut call) = (std::mem::take(&mut self.body.block_mut(block).instrs), None);
        for (position, (instruction, _)) in code.into_iter().enumerate() {
            if let Some(site) = self.sites.get(&(block, position)) {
                call = Some(*site);
                self.land(region, 1);
            }
            match (&instruction, region.rest.last()) {
                // The start of a block lay between these two.
                (Instr::LocalGet(get), Some(Instr::LocalSet(set)))
                    if get.local == set.local && call.is_none() =>
                {
                    region.rest.pop();
                    if !self.liveness.is_last_use((block, position)) {
                        region.rest.push(ir::LocalTee { local: get.local }.into());
                    }
                }
                _ if holds(&self.holders, &instruction) => self.open(instruction, region),
                _ => region.rest.push(instruction),
            }
            if let Some((_, exit)) = call.take_if(|(end, _)| *end == position) {
                let state = ir::GlobalGet { global: self.shared.state }.into();
                let number = number(self.count);
                region.rest.extend([
                    number,
                    state,
                    ir::BrIf { block: exit }.into(),
                    ir::Drop {}.into(),
                ]);
                self.count += 1;
            }
        }
    }

    /// Writes out an instruction that holds a site.
    fn open(&mut self, instruction: Instr, region: &mut Region) {
        match instruction {
            Instr::Block(ir::Block { seq }) => {
                self.flatten(seq, region);
                region.end(seq);
            }
            Instr::IfElse(ir::IfElse { consequent, alternative }) => {
                let has_else = !self.body.block(alternative).is_empty();
                let otherwise = if has_else { self.label() } else { consequent };
                let is_not = |each: &mut Instr| {
                    matches!(each, Instr::Unop(ir::Unop { op: UnaryOp::I32Eqz }))
                };
                if region.rest.pop_if(is_not).is_none() {
                    region.rest.push(ir::Unop { op: UnaryOp::I32Eqz }.into());
                }
                region.rest.push(ir::BrIf { block: otherwise }.into());
                self.flatten(consequent, region);
                if has_else {
                    region.rest.push(ir::Br { block: consequent }.into());
                    region.end(otherwise);
                    self.flatten(alternative, region);
                    region.end(alternative);
                }
                region.end(consequent);
            }
            Instr::Loop(ir::Loop { seq }) => {
                let (first, site) = (self.count, self.shared.site);
                let inner = self.cut(seq);
                self.land(region, self.count - first);
                self.write(inner, seq, |out| {
                    out.global_get(site);
                    if first > 0 {
                        out.i32_const(first as i32).binop(BinaryOp::I32Sub);
                    }
                });
                self.has_loops = true;
                region.rest.push(instruction);
            }
            _ => unreachable!("nothing else holds blocks"),
        }
    }

    /// Has the next `count` sites rewind to the region's present end.
    fn land(&mut self, region: &mut Region, count: u32) {
        if self.style == Style::Forward {
            return;
        }
        let is_plain = |label| matches!(self.body.block(label).ty, ir::InstrSeqType::Simple(None));
        let label = match region.parts.last() {
            Some((_, label)) if region.rest.is_empty() && is_plain(*label) => *label,
            _ => {
                let label = self.label();
                region.end(label);
                label
            }
        };
        region.landings.extend((0..count).map(|_| label));
    }

    /// Nests a region's parts in a block. When rewinding, `choose` gives the number of a landing.
    fn write(
        &mut self,
        region: Region,
        block: InstrSeqId,
        choose: impl FnOnce(&mut InstrSeqBuilder),
    ) {
        let (builder, mut inner, mut choose) = (self.body.builder_mut(), None, Some(choose));
        for (code, label) in region.parts.into_iter().chain([(region.rest, block)]) {
            let mut out = builder.instr_seq(label);
            if let Some(seq) = inner.replace(label) {
                out.instr(ir::Block { seq });
            } else if let (Some(choose), Some((last, others))) =
                (choose.take(), region.landings.split_last())
            {
                when(out.global_get(self.shared.state), |out| {
                    choose(out);
                    match others.is_empty() {
                        true => out.drop().br(*last),
                        false => out.br_table(others.into(), *last),
                    };
                });
            }
            code.into_iter().for_each(|each| _ = out.instr(each));
        }
    }

    fn label(&mut self) -> InstrSeqId {
        self.body.builder_mut().dangling_instr_seq(None).id()
    }
}

impl Region {
    fn end(&mut self, label: InstrSeqId) {
        self.parts.push((std::mem::take(&mut self.rest), label));
    }
}

fn helpers() -> String {
    const TOP: &str = "(i32.load (global.get $buffer))";
    let moved =
        |size: i64| format!("(i32.store (global.get $buffer) (i32.add {TOP} (i32.const {size})))");
    let mut text = String::new();
    for count in 1..=MOST_WORDS {
        let stores = String::from_iter(
            (0..count)
                .map(|n| format!("(i32.store offset={} (local.get $top) (local.get {n}))", 4 * n)),
        );
        let (types, moved) = (" i32".repeat(count), moved(4 * count as i64));
        text += &format!(
            "(func $push_{count} (param{types}) (local $top i32) (local.set $top {TOP}) {moved} {stores})"
        );
    }
    for ty in TYPES {
        let size = if matches!(ty, ValType::I32 | ValType::F32) { 4 } else { 8 };
        let [up, down] = [size, -size].map(moved);
        text += &format!("(func $push_{ty} (param {ty}) ({ty}.store {TOP} (local.get 0)) {up})");
        text += &format!("(func $pop_{ty} (result {ty}) {down} ({ty}.load {TOP}))");
    }
    format!(
        r#"(module
          (import "engine" "memory" (memory 1))
          (import "engine" "buffer" (global $buffer (mut i32)))
          (global $site (mut i32) (i32.const 0))
          {text})"#
    )
}
