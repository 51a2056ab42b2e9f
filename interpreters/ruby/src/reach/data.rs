//! Embeds the data files whose paths the project builds from its own, and warns of the others.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use anyhow::Result;
use ruvy_core::Event;
use ruvy_core::kit::{Owner, Source, below, guest_path, walk};

use super::pattern;
use super::state::{Need, Search};
use crate::scan::{FactKind, HOST_SHAPED};

/// The note names this many files.
const MOST_LISTED: usize = 12;

impl Search<'_> {
    pub fn add_data(&mut self) -> Result<()> {
        let (boundary, mut added, mut missing) = (self.boundary(), BTreeSet::new(), Vec::new());
        for need in std::mem::take(&mut self.data) {
            let Some(path) = self.path_of(&need) else { continue };
            let is_literal = need.fact.kind == FactKind::Data && !path.contains(pattern::ANYTHING);
            let base = PathBuf::from(pattern::base(&path).unwrap_or(&path));
            if !is_literal
                || !base.starts_with(&boundary)
                || pattern::base(&path).is_none() && base.is_dir()
            {
                missing.push((need, base));
                continue;
            }
            for host in self.matching(&path, &base)? {
                // A symlink is judged by both of its ends.
                let is_open =
                    |path: &Path| path.strip_prefix(&boundary).is_ok_and(|rest| !is_hidden(rest));
                if !is_open(&host) || !host.canonicalize().is_ok_and(|real| is_open(&real)) {
                    self.warn_of_data(&need, &host);
                } else if let Some(source) =
                    self.tree.project.beside(&self.tree.project.entry.host, &host)?
                    && self.reach.files.get(&source.guest).is_none()
                {
                    if self.tree.project.withholds(&source) {
                        self.warn_of_secret(&need, &source);
                        continue;
                    }
                    self.reach.files.add_source(&source)?;
                    self.reach.read_again.insert(source.guest.clone());
                    added.insert(self.tree.project.shorten(&source.guest));
                }
            }
        }
        missing.iter().for_each(|(need, path)| self.warn_of_data(need, path));
        if !added.is_empty() {
            let mut names: Vec<_> = added.iter().take(MOST_LISTED).cloned().collect();
            names.extend((added.len() > MOST_LISTED).then(|| {
                format!("and {} more, which `ruvy inspect` lists", added.len() - MOST_LISTED)
            }));
            self.context.report(Event::Note(&format!(
                "embedding data that the program names: {}",
                names.join(", ")
            )));
        }
        Ok(())
    }

    /// The path on this machine, unless a preload reads it while the build can still see it.
    fn path_of(&self, Need { fact, from }: &Need) -> Option<String> {
        if !fact.optional && self.tree.project.preloads.iter().any(|preload| preload.guest == *from)
        {
            return None;
        }
        match below(&fact.text, HOST_SHAPED) {
            Some(path) => Some(guest_path("/", path)),
            None => self
                .tree
                .project
                .host_path(&self.tree.project.real_path(&fact.text))?
                .to_str()
                .map(str::to_owned),
        }
    }

    /// A glob that takes in the entry with everything beside it is no list of data.
    fn matching(&self, path: &str, base: &Path) -> Result<Vec<PathBuf>> {
        if pattern::base(path).is_none() {
            return Ok(Vec::from_iter(base.is_file().then(|| base.into())));
        } else if !base.is_dir()
            || self.tree.project.entry.host.starts_with(base) && pattern::is_open_ended(path)
        {
            return Ok(Vec::new());
        }
        let directory = Source { host: base.into(), guest: "/".into(), owner: Owner::Project };
        let fits = |file: &Path| {
            file.extension().is_none_or(|kind| kind != "wasm")
                && pattern::matches(path, &file.to_string_lossy())
        };
        Ok(walk(&directory, &fits)?.into_iter().map(|file| file.host).collect())
    }

    /// The project's top: that of its code, its Gemfile's directory, or the current one.
    fn boundary(&self) -> PathBuf {
        let project = &self.tree.project;
        let is_a_project = |directory: &PathBuf| {
            directory.parent().is_some() && Some(directory) != std::env::home_dir().as_ref()
        };
        let wider = [self.bundle_root.clone(), std::env::current_dir().ok()]
            .into_iter()
            .flatten()
            .filter(is_a_project);
        let holding = wider
            .filter(|directory| project.entry.host.starts_with(directory))
            .chain([project.root().into()]);
        holding.min_by_key(|directory| directory.components().count()).unwrap_or_default()
    }

    fn warn_of_secret(&self, Need { fact, from }: &Need, Source { guest, .. }: &Source) {
        self.context.report(Event::Warning(&self.tree.project.localize(&format!(
            "{from}:{}: this seems to read {guest}, which looks like a key or a credential and is not embedded; have the host give it at run time, or add --include {guest}",
            fact.line
        ))));
    }

    /// Warns of a file, or of a directory with files, unless any of it is embedded.
    fn warn_of_data(&self, need: &Need, path: &Path) {
        let project = &self.tree.project;
        let has_files =
            path.is_file() || path.read_dir().is_ok_and(|mut entries| entries.next().is_some());
        let is_within = |(guest, _): (&str, _)| {
            self.tree.host_path(guest).is_some_and(|host| host.starts_with(path))
        };
        if has_files && !self.reach.files.iter().any(is_within) {
            let current = std::env::current_dir().unwrap_or_default();
            let shown = path.strip_prefix(current).unwrap_or(path).display();
            let place = project.localize(&format!("{}:{}", need.from, need.fact.line));
            let warning = format!(
                "{place}: this seems to read {shown}, which is not embedded; add --include {shown}, unless the host is to grant it"
            );
            self.context.report(Event::Warning(&warning));
        }
    }
}

fn is_hidden(path: &Path) -> bool {
    path.iter().any(|part| part.as_encoded_bytes().starts_with(b"."))
}
