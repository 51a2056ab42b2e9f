//! A shared engine's files, which lie beneath those of each program on it.

use std::collections::{BTreeMap, HashMap};

use anyhow::{Context, Result};
use serde::{Deserialize, Serialize};

use super::archive::{self, Entry, Kind};
use super::project::Project;
use super::set::FileSet;
use super::source::Owner;
use crate::base::manifest::DAMAGED;

/// What an archive does not say of one of its entries: its id, its path and its owner.
#[derive(Serialize, Deserialize)]
pub struct Listed(u32, String, String);

/// For a whole module, there are none.
#[derive(Default)]
pub struct EngineFiles {
    pub set: FileSet,
    pub entries: BTreeMap<u32, Entry>,
    ids: HashMap<String, u32>,
}

impl EngineFiles {
    pub fn list(entries: &BTreeMap<u32, Entry>, files: &FileSet) -> Vec<Listed> {
        let owner = |path| match files.owner(path) {
            Some(Owner::Package(name)) => format!("package {name}"),
            Some(Owner::Project) => "project".into(),
            Some(Owner::Ruvy) => "ruvy".into(),
            _ => String::new(),
        };
        entries
            .iter()
            .map(|(id, entry)| Listed(*id, entry.path.clone(), owner(&entry.path)))
            .collect()
    }

    pub fn read(packed: &[u8], listed: Vec<Listed>) -> Result<Self> {
        let mut engine_files = Self::default();
        for Listed(id, path, owner) in listed {
            let entry = archive::unpack(packed, id, &path).context(DAMAGED)?;
            let owner = match (owner.as_str(), owner.strip_prefix("package ")) {
                (_, Some(name)) => Owner::Package(name.into()),
                ("project", _) => Owner::Project,
                ("ruvy", _) => Owner::Ruvy,
                _ => Owner::Standard,
            };
            if entry.kind == Kind::File {
                engine_files.set.share(
                    &entry.path,
                    entry.contents.clone(),
                    owner,
                    entry.is_placeholder,
                )?;
            }
            engine_files.ids.insert(path, id);
            engine_files.entries.insert(id, entry);
        }
        Ok(engine_files)
    }

    /// The first id that the engine does not use.
    pub fn end(&self) -> u32 {
        self.entries.keys().last().map_or(0, |last| last + 1)
    }

    /// The engine's id for an entry that it has just so.
    pub fn id_of(&self, entry: &Entry) -> Option<u32> {
        let id = *self.ids.get(&entry.path)?;
        let own = &self.entries[&id];
        ((own.kind, &own.contents) == (entry.kind, &entry.contents)).then_some(id)
    }

    /// Every file and directory that a program with these files sees.
    pub fn beneath(&self, files: &FileSet, project: &Project) -> Result<Vec<Entry>> {
        archive::entries(&files.over(&self.set), project)
    }

    /// The entries that a module must hold itself, by their ids. `ids` are those of build time,
    /// which stay because the snapshot may have a file open.
    pub fn own_entries(
        &self,
        files: &FileSet,
        project: &Project,
        ids: &HashMap<String, u32>,
    ) -> Result<BTreeMap<u32, Entry>> {
        let mut unused = ids.values().map(|id| id + 1).fold(self.end(), u32::max)..;
        let own = self.beneath(files, project)?.into_iter().filter_map(|entry| {
            let known = ids.get(&entry.path).copied().filter(|id| *id >= self.end());
            let is_new = self.id_of(&entry).is_none();
            Some((known.or_else(|| is_new.then(|| unused.next())?)?, entry))
        });
        Ok(own.collect())
    }
}
