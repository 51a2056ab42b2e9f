//! Cuts the evaluation of the entry's imports into steps that can each be done at build time or
//! left to run time, without changing the order in which modules run.

use std::collections::{BTreeMap, HashMap};

use serde::Serialize;

use super::model::Graph;
use crate::source::syntax::Way;

#[derive(Serialize)]
pub struct Order<'a> {
    /// Each module to evaluate, with how many run: those in a cycle with it do too.
    pub steps: Vec<(&'a str, usize)>,
    /// How many imports are in no step. From the first that awaits, only the engine knows the order.
    pub tied: usize,
    /// The modules that only `import()` reaches, each with how many files it loads.
    pub lazy: BTreeMap<&'a str, usize>,
}

/// The depth-first walk of ECMAScript's module evaluation, which finds cycles as Tarjan's does.
#[derive(Clone)]
struct Walk<'a> {
    graph: &'a Graph,
    /// Each module's position in the walk, or `usize::MAX` once its cycle is complete.
    positions: HashMap<&'a str, usize>,
    /// The modules that have run while their cycle is still open.
    open: Vec<&'a str>,
    has_awaited: bool,
    /// How many modules have run, and how many of them in steps.
    counts: (usize, usize),
    steps: Vec<(&'a str, usize)>,
}

pub fn find(graph: &Graph) -> Order<'_> {
    let mut walk = Walk {
        graph,
        positions: HashMap::new(),
        open: Vec::new(),
        has_awaited: false,
        counts: (0, 0),
        steps: Vec::new(),
    };
    let preloads = graph.project.preloads.iter().map(|file| &file.guest);
    graph.required.iter().chain(preloads).for_each(|path| _ = walk.visit(path));
    (walk.has_awaited, walk.counts, walk.steps) = Default::default();
    let entry = graph.project.entry.guest.as_str();
    walk.visit(entry);
    let mut steps = std::mem::take(&mut walk.steps);
    steps.retain(|(path, _)| *path != entry);

    let imports = graph.nodes.values().flat_map(|node| {
        node.found().filter(|(import, _)| import.way == Way::DynamicImport).map(|(_, path)| path)
    });
    let lazy = imports.map(|path| {
        let mut further = walk.clone();
        further.visit(path);
        (path, further.counts.0 - walk.counts.0)
    });
    let tied =
        walk.counts.0.saturating_sub(1 + steps.iter().map(|(_, count)| count).sum::<usize>());
    Order { lazy: lazy.filter(|(_, count)| *count > 0).collect(), steps, tied }
}

impl<'a> Walk<'a> {
    /// Returns the earliest position that the module leads back to.
    fn visit(&mut self, path: &'a str) -> usize {
        let node = &self.graph.nodes[path];
        if node.owner == ruvy_core::kit::Owner::Ruvy {
            return usize::MAX;
        } else if let Some(position) = self.positions.get(path) {
            return *position;
        }
        let (position, open_before) = (self.positions.len(), self.open.len());
        self.positions.insert(path, position);
        let imports = node.found().filter(|(import, _)| import.way == Way::Import);
        let earliest = imports.map(|(_, path)| self.visit(path)).fold(position, usize::min);

        self.has_awaited |= node.syntax.awaits;
        self.counts.0 += 1;
        self.open.push(path);
        if earliest < position {
            return earliest;
        }
        self.positions.extend(self.open.drain(open_before..).map(|member| (member, usize::MAX)));
        if self.open.is_empty() && !self.has_awaited {
            self.steps.push((path, self.counts.0 - self.counts.1));
            self.counts.1 = self.counts.0;
        }
        usize::MAX
    }
}
