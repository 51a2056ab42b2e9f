//! Chooses the functions that must count the host's stack: a few that lie on every cycle of calls.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashMap};

use anyhow::{Result, bail};
use rayon::prelude::*;
use walrus::FunctionId;
use walrus::ir::Instr;

use super::module::Module;

/// An indirect call has many targets, so it counts for this many calls when choosing a guard.
const INDIRECT_CALL_DEGREE: u64 = 64;

/// The functions, then a node for each type, which calls every function of that type in the table.
pub struct CallGraph {
    callees: Vec<Vec<u32>>,
    callers: Vec<Vec<u32>>,
    functions: Vec<FunctionId>,
    nodes: HashMap<FunctionId, u32>,
}

/// The state of the search for cycles: what is left of the graph, and its degrees.
struct Remainder<'a> {
    graph: &'a CallGraph,
    removed: Vec<bool>,
    calls_in: Vec<u64>,
    calls_out: Vec<u64>,
}

impl CallGraph {
    /// The graph of the functions that the module keeps.
    pub fn new(module: &Module) -> Self {
        let live = module.live();
        Self::of(module, module.functions().into_iter().filter(|id| live.contains(id)).collect())
    }

    /// The graph of all its functions.
    pub fn whole(module: &Module) -> Self {
        Self::of(module, module.functions())
    }

    fn of(module: &Module, functions: Vec<FunctionId>) -> Self {
        let nodes: HashMap<_, _> = functions.iter().copied().zip(0..).collect();
        let types = module.wasm.types.iter().map(|ty| ty.id().index() + 1).max().unwrap_or(0);
        let mut callees = vec![Vec::new(); functions.len() + types];
        functions.par_iter().zip(&mut callees).for_each(|(id, callees)| {
            callees.extend(module.instructions(*id).filter_map(|each| match each {
                Instr::Call(call) => Some(nodes[&call.func]),
                Instr::CallIndirect(call) => Some((functions.len() + call.ty.index()) as u32),
                _ => None,
            }));
        });
        for id in module.table.iter().flatten() {
            callees[functions.len() + module.ty(*id).index()].push(nodes[id]);
        }
        let mut callers = vec![Vec::new(); callees.len()];
        for (node, targets) in (0..).zip(&mut callees) {
            targets.sort_unstable();
            targets.dedup();
            targets.iter().for_each(|target| callers[*target as usize].push(node));
        }
        Self { callees, callers, functions, nodes }
    }

    /// The functions that call `id` directly.
    pub fn callers(&self, id: FunctionId) -> impl Iterator<Item = FunctionId> {
        self.neighbours(id, &self.callers).filter_map(|node| self.function(*node))
    }

    /// The functions that `id` calls directly.
    pub fn callees(&self, id: FunctionId) -> impl Iterator<Item = FunctionId> {
        self.neighbours(id, &self.callees).filter_map(|node| self.function(*node))
    }

    /// Picks eligible functions until no cycle is left, `first` before the rest, and then the best
    /// connected.
    pub fn cut_cycles(
        &self,
        first: &[FunctionId],
        eligible: impl Fn(FunctionId) -> bool,
    ) -> Result<Vec<bool>> {
        let mut rest = Remainder::new(self);
        let mut cut = vec![false; self.callees.len()];
        for node in first.iter().filter_map(|id| self.nodes.get(id)) {
            cut[*node as usize] = true;
            rest.remove(*node);
        }
        let candidates = (0..).zip(&self.functions).filter(|(_, id)| eligible(**id));
        let mut queue: BinaryHeap<_> =
            candidates.map(|(id, _)| (rest.score(id), Reverse(id))).collect();
        while let Some((score, Reverse(id))) = queue.pop() {
            if rest.removed[id as usize] {
                continue;
            } else if rest.score(id) < score {
                queue.push((rest.score(id), Reverse(id)));
            } else {
                cut[id as usize] = true;
                rest.remove(id);
            }
        }
        match rest.removed.iter().position(|removed| !removed) {
            Some(node) => bail!("function {node} is on a cycle of calls that cannot be guarded"),
            None => Ok(cut),
        }
    }

    /// The functions that a function calls, directly or through a pointer.
    pub fn possible_callees(&self, id: FunctionId) -> impl Iterator<Item = FunctionId> {
        let targets =
            self.neighbours(id, &self.callees).flat_map(|node| match self.function(*node) {
                Some(_) => std::slice::from_ref(node),
                None => &self.callees[*node as usize],
            });
        targets.filter_map(|node| self.function(*node))
    }

    /// Adds guards until none is more than `most_uncounted` bytes of stack from the next, and
    /// returns each with what it must charge: its own frame, and the longest chain of frames from
    /// it to another guard.
    pub fn charges(
        &self,
        mut guarded: Vec<bool>,
        most_uncounted: u32,
        eligible: impl Fn(FunctionId) -> bool,
        frame_size: impl Fn(FunctionId) -> u32,
    ) -> Vec<(FunctionId, u32)> {
        // A node's distance to a guard, or `None` if it reaches none and so cannot recurse.
        let mut distance: Vec<Option<u32>> = vec![None; self.callees.len()];
        let through = |node: usize, guarded: &[bool], distance: &[Option<u32>]| {
            let onward = |callee: &u32| {
                if guarded[*callee as usize] { Some(0) } else { distance[*callee as usize] }
            };
            let own = self.function(node as u32).map_or(0, &frame_size);
            self.callees[node].iter().filter_map(onward).max().map(|onward| onward + own)
        };
        for node in self.callees_first(&guarded) {
            distance[node] = through(node, &guarded, &distance);
            guarded[node] = distance[node] > Some(most_uncounted)
                && self.function(node as u32).is_some_and(&eligible);
        }
        let guards = self.functions.iter().enumerate().filter(|(node, _)| guarded[*node]);
        guards.filter_map(|(node, id)| Some((*id, through(node, &guarded, &distance)?))).collect()
    }

    /// The nodes that are not cut, each after those that it calls.
    fn callees_first(&self, cut: &[bool]) -> Vec<usize> {
        let uncut = |nodes: &Vec<u32>| nodes.iter().filter(|node| !cut[**node as usize]).count();
        let mut waiting: Vec<_> = self.callees.iter().map(uncut).collect();
        let mut order: Vec<_> =
            (0..cut.len()).filter(|node| !cut[*node] && waiting[*node] == 0).collect();
        let mut next = 0;
        while let Some(node) = order.get(next).copied() {
            next += 1;
            for caller in self.callers[node].iter().map(|caller| *caller as usize) {
                waiting[caller] -= 1;
                if waiting[caller] == 0 && !cut[caller] {
                    order.push(caller);
                }
            }
        }
        order
    }

    fn degree(&self, node: u32) -> u64 {
        if self.function(node).is_some() { 1 } else { INDIRECT_CALL_DEGREE }
    }

    fn function(&self, node: u32) -> Option<FunctionId> {
        self.functions.get(node as usize).copied()
    }

    fn neighbours<'a>(&self, id: FunctionId, edges: &'a [Vec<u32>]) -> std::slice::Iter<'a, u32> {
        self.nodes.get(&id).map_or(&[][..], |node| &edges[*node as usize]).iter()
    }
}

impl<'a> Remainder<'a> {
    fn new(graph: &'a CallGraph) -> Self {
        let mut rest = Self {
            graph,
            removed: vec![false; graph.callees.len()],
            calls_in: graph.callers.iter().map(|nodes| nodes.len() as u64).collect(),
            calls_out: graph
                .callees
                .iter()
                .map(|nodes| nodes.iter().map(|node| graph.degree(*node)).sum())
                .collect(),
        };
        for node in 0..graph.callees.len() as u32 {
            if rest.score(node) == 0 {
                rest.remove(node);
            }
        }
        rest
    }

    fn score(&self, node: u32) -> u64 {
        self.calls_in[node as usize] * self.calls_out[node as usize]
    }

    /// Removes a node, and then every node left with no caller or no callee.
    fn remove(&mut self, node: u32) {
        let mut pending = vec![node];
        while let Some(node) = pending.pop() {
            if std::mem::replace(&mut self.removed[node as usize], true) {
                continue;
            }
            let (callees, callers) =
                (&self.graph.callees[node as usize], &self.graph.callers[node as usize]);
            callees.iter().for_each(|callee| self.calls_in[*callee as usize] -= 1);
            callers
                .iter()
                .for_each(|caller| self.calls_out[*caller as usize] -= self.graph.degree(node));
            pending.extend(callees.iter().chain(callers).filter(|other| self.score(**other) == 0));
        }
    }
}
