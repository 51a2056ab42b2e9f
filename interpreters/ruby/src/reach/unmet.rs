//! Says what the search could not find.

use std::collections::HashSet;

use anyhow::{Result, bail};
use ruvy_core::Event;
use ruvy_core::kit::Owner;

use super::pattern;
use super::state::{Need, Search};
use crate::scan::Fact;

impl Search<'_> {
    /// Fails if the program is sure to reach a C extension. One that it may reach raises LoadError.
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
        let needs = std::mem::take(&mut self.needs);
        for need in needs.iter().filter(|need| {
            certain.contains(&need.from) && need.fact.line > 0 && !need.fact.optional
        }) {
            if let Owner::Package(name) = self.tree.owner(&need.from)
                && let Some(gem) = self.reach.bundle.gem(&name).filter(|gem| gem.has_extension)
                && let problem = gem.extension_problem()
                && pattern::base(&need.fact.text).is_none()
                && !self.resolve(need)?
            {
                let place =
                    self.tree.project.localize(&format!("{}:{}", need.from, need.fact.line));
                bail!("{problem}, and {place} requires it; use a pure-Ruby gem");
            }
        }
        self.needs = needs;
        Ok(())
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
