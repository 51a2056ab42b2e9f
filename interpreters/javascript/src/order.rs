//! Cuts the evaluation of the entry's imports into steps that can each be done at build time or
//! left to run time, without changing the order in which modules run.

use std::collections::HashMap;

use crate::graph::Graph;

pub struct Step {
    /// The module to evaluate. Those in a cycle with it run too.
    pub module: String,
    /// Whether any module that runs is the project's own.
    pub is_own: bool,
}

/// The depth-first walk of ECMAScript's module evaluation, which finds cycles as Tarjan's does.
struct Walk<'a> {
    graph: &'a Graph,
    /// Each module's position in the walk, or `usize::MAX` once its cycle is complete.
    positions: HashMap<&'a str, usize>,
    /// The modules that have run while their cycle is still open.
    open: Vec<&'a str>,
    own_has_run: bool,
    steps: Vec<Step>,
}

pub fn steps(graph: &Graph, entry: &str) -> Vec<Step> {
    let mut walk = Walk {
        graph,
        positions: HashMap::new(),
        open: Vec::new(),
        own_has_run: false,
        steps: Vec::new(),
    };
    walk.visit(entry);
    // The last step is the entry's own.
    walk.steps.pop();
    walk.steps
}

impl<'a> Walk<'a> {
    /// Returns the earliest position that the module leads back to.
    fn visit(&mut self, path: &'a str) -> usize {
        if let Some(position) = self.positions.get(path) {
            return *position;
        }
        let (position, open_before) = (self.positions.len(), self.open.len());
        self.positions.insert(path, position);
        let node = &self.graph.nodes[path];
        let imports = node.syntax.imports.iter().filter(|import| !import.is_dynamic);
        let earliest = imports
            .map(|import| self.visit(&node.targets[&import.specifier]))
            .fold(position, usize::min);

        self.own_has_run |= node.owner == ruvy_core::kit::Owner::Project;
        self.open.push(path);
        if earliest < position {
            return earliest;
        }
        self.positions.extend(self.open.drain(open_before..).map(|member| (member, usize::MAX)));
        if self.open.is_empty() {
            self.steps
                .push(Step { module: path.into(), is_own: std::mem::take(&mut self.own_has_run) });
        }
        usize::MAX
    }
}
