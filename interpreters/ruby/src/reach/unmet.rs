//! Says what the search could not find.

use std::collections::{BTreeSet, HashSet};

use anyhow::{Result, bail};
use ruvy_core::Event;
use ruvy_core::kit::Owner;

use super::pattern;
use super::state::{Need, Search};
use crate::scan::Fact;

impl Search<'_> {
    /// Fails if the program is sure to reach a C extension that it cannot have. One that it may
    /// reach raises LoadError, and a gem may have Ruby to fall back on.
    pub fn check_extensions(&mut self) -> Result<()> {
        let project = &self.tree.project;
        let roots =
            [&project.entry].into_iter().chain(&project.preloads).map(|file| file.guest.clone());
        let (mut pending, mut certain) =
            (Vec::from_iter(roots.chain(["--require".into()])), HashSet::new());
        while let Some(path) = pending.pop() {
            pending.extend(self.loads.remove(&path).unwrap_or_default());
            certain.insert(path);
        }
        // What was taken for a gem's extension may since have been found elsewhere.
        for (need, _) in std::mem::take(&mut self.failing) {
            self.resolve(&need)?;
        }
        let mut told = BTreeSet::new();
        for (Need { fact, from }, problem) in &self.failing {
            let place = self.tree.project.localize(&format!("{from}:{}", fact.line));
            let is_literal = pattern::base(&fact.text).is_none();
            if certain.contains(from) && fact.line > 0 && !fact.optional && is_literal {
                bail!("{problem}\n{place} requires it{}", self.dependents(from));
            }
            told.insert(problem);
        }
        for problem in told {
            self.context.report(Event::Note(&format!("a require will raise LoadError: {problem}")));
        }
        Ok(())
    }

    /// Names the gems that depend on the one that has this file.
    fn dependents(&self, path: &str) -> String {
        let Owner::Package(name) = self.tree.owner(path) else { return String::new() };
        let gems = self.reach.bundle.gems.iter().filter(|gem| gem.reached);
        let users = gems.filter(|gem| gem.dependencies.iter().any(|other| **other == *name));
        users.map(|gem| format!(", for the gem {}", gem.name)).collect()
    }

    pub fn note_left_out(&self) {
        let names: Vec<_> = self
            .left_out
            .iter()
            .filter(|name| self.reach.bundle.gem(name).is_none())
            .cloned()
            .collect();
        if let Some(first) = names.first() {
            let note = format!(
                "leaving out installed gems that others only try to load: {}; to use one, require it or build with -r {first}",
                names.join(", ")
            );
            self.context.report(Event::Note(&note));
        }
    }

    pub fn warn_of_unmet_needs(&mut self) -> Result<()> {
        for need in std::mem::take(&mut self.needs) {
            let Need { fact: Fact { text, line, optional, .. }, from } = &need;
            let computed = pattern::base(text).is_some();
            if self.tree.owner(from) != Owner::Project
                || *line == 0
                || self.reach.links.contains_key(from)
                || (*optional && !computed)
                || self.resolve(&need)?
                || self.failing.iter().any(|(other, _)| other.fact.text == *text)
            {
                continue;
            }
            let problem = match computed {
                true => "cannot tell which file this loads".into(),
                false => format!("cannot find `{text}`"),
            };
            let warning = format!(
                "{from}:{line}: {problem}; embed it with --include PATH, or with --stdlib all if it comes with Ruby"
            );
            let warning = self.tree.project.localize(&warning);
            if *from == self.context.project.entry.guest && Some(*line) <= self.reach.leading_lines
            {
                self.reach.unmet_leading.push(warning);
            } else {
                self.context.report(Event::Warning(&warning));
            }
        }
        Ok(())
    }
}
