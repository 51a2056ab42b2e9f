//! The files that code sees at build time: the embedded ones, under the ids they will have in the
//! module, and the rest of the project.

use std::collections::{BTreeMap, HashMap};
use std::fs;
use std::path::Path;
use std::sync::Arc;

use anyhow::Result;

use crate::files::archive::{self, Entry, Kind};
use crate::files::engine_files::EngineFiles;
use crate::files::project::Project;
use crate::files::secrets::is_secret;
use crate::files::set::FileSet;
use crate::files::source::{self, Owner, Source, below, guest_path};

pub struct Files {
    pub project: Project,
    set: FileSet,
    engine_files: Arc<EngineFiles>,
    nodes: Vec<Node>,
    pub ids: HashMap<String, u32>,
    /// Whether the program itself is running, which must see what it will see at run time.
    pub is_program: bool,
}

struct Node {
    path: String,
    kind: Kind,
    /// Its contents in the module, if it will be there.
    embedded: Option<Arc<[u8]>>,
    /// Where it is on this machine, if that has more than the module will.
    source: Option<Source>,
    /// Read from `source` when first needed.
    contents: Option<Arc<[u8]>>,
    /// Whether it is a package's file that the program has used, and so must be embedded.
    is_needed: bool,
}

impl Files {
    pub fn new(set: FileSet, project: Project, engine_files: Arc<EngineFiles>) -> Result<Self> {
        let entries = engine_files.beneath(&set, &project)?;
        let (nodes, ids) = Default::default();
        let mut files = Self {
            project,
            set,
            engine_files: engine_files.clone(),
            nodes,
            ids,
            is_program: false,
        };
        for entry in (0..engine_files.end()).map(|id| engine_files.entries.get(&id)) {
            let (kind, contents) = entry.map(|entry| (entry.kind, entry.contents.clone())).unzip();
            files.push(String::new(), kind.unwrap_or(Kind::File), contents, None);
        }
        files.ids.clear();
        for entry in entries {
            let (shared, Entry { path, kind, contents, .. }) = (engine_files.id_of(&entry), entry);
            let source = (kind == Kind::Directory).then(|| files.project.source(&path)).flatten();
            match (shared, source.filter(|source| source.host.is_dir())) {
                (Some(id), None) => _ = files.ids.insert(path, id),
                (_, source) => _ = files.push(path, kind, Some(contents), source),
            }
        }
        Ok(files)
    }

    pub fn find(&mut self, path: &str) -> Option<u32> {
        let aliases = self.project.aliases();
        let real = aliases
            .iter()
            .filter_map(|(alias, real)| Some(format!("{real}{}", below(path, alias)?)));
        [path.to_owned()].into_iter().chain(real).find_map(|path| {
            self.ids.get(&path).copied().or_else(|| {
                let source = self.project.source(&guest_path("/", &path))?;
                Some(self.push(path, kind_of(&source.host)?, None, Some(source)))
            })
        })
    }

    /// Code that is in no file, such as the engine's own, counts as the standard library.
    pub fn owner(&self, path: &str) -> Owner {
        let path = &self.project.real_path(path);
        let mounted = || self.project.source(path).map(|source| source.owner);
        let shared = || self.engine_files.set.owner(path).cloned();
        self.set.owner(path).cloned().or_else(mounted).or_else(shared).unwrap_or(Owner::Standard)
    }

    pub fn kind(&self, id: u32) -> Option<Kind> {
        self.nodes.get(id as usize).map(|node| node.kind)
    }

    pub fn size(&mut self, id: u32) -> Option<u64> {
        match self.nodes.get(id as usize)? {
            Node { kind: Kind::File, source: Some(source), .. } => {
                Some(source.host.metadata().ok()?.len())
            }
            _ => Some(self.contents(id)?.len() as u64),
        }
    }

    /// Whether this is one of the project's that will not be there at run time, and so is not now.
    pub fn is_hidden(&self, id: u32) -> bool {
        let node = &self.nodes[id as usize];
        self.is_program
            && node.embedded.is_none()
            && node.source.as_ref().is_some_and(|source| source.owner == Owner::Project)
    }

    /// A package's file that the program uses must be there at run time too.
    pub fn note_use(&mut self, id: u32) {
        if let Some(
            node @ Node {
                kind: Kind::File,
                source: Some(Source { owner: Owner::Package(_), .. }),
                ..
            },
        ) = self.nodes.get_mut(id as usize)
        {
            node.is_needed |= self.is_program;
        }
    }

    pub fn contents(&mut self, id: u32) -> Option<Arc<[u8]>> {
        let node = self.nodes.get(id as usize)?;
        let is_seen = |source: &&Source| !self.is_program || source.owner != Owner::Project;
        let Some(source) = node.source.as_ref().filter(is_seen) else {
            return node.embedded.clone();
        };
        if node.contents.is_none() {
            let contents = match node.kind {
                Kind::File => source::read(&source.host).ok()?,
                Kind::Directory => self.list(&node.path, &source.host)?,
            };
            self.nodes[id as usize].contents = Some(contents.into());
        }
        self.nodes[id as usize].contents.clone()
    }

    pub fn into_set(mut self, with_read: bool) -> Result<FileSet> {
        let mut used: Vec<_> = self.used_files(with_read).collect();
        used.retain(|source| !self.secrets_read().any(|secret| secret == source));
        used.iter().try_for_each(|source| self.set.add_source(source))?;
        Ok(self.set)
    }

    pub fn secrets_read(&self) -> impl Iterator<Item = &Source> {
        self.nodes.iter().filter(|node| node.kind == Kind::File).filter_map(|node| {
            let (source, contents) = (node.source.as_ref()?, node.contents.as_ref()?);
            (source.owner == Owner::Project && is_secret(&source.host, contents)).then_some(source)
        })
    }

    fn used_files(&self, with_read: bool) -> impl Iterator<Item = Source> {
        let is_used = move |node: &&Node| {
            node.is_needed || with_read && node.kind == Kind::File && node.contents.is_some()
        };
        self.nodes.iter().filter(is_used).filter_map(|node| node.source.clone())
    }

    /// Lists a directory of this machine together with what is embedded in it.
    fn list(&self, path: &str, host: &Path) -> Option<Vec<u8>> {
        let mut children = BTreeMap::new();
        source::note_read(host);
        for entry in fs::read_dir(host).ok()?.flatten() {
            children.extend(entry.file_name().into_string().ok().zip(kind_of(&entry.path())));
        }
        for (child, id) in &self.ids {
            if let Some((parent, name)) = child.rsplit_once('/')
                && parent == path
            {
                children.insert(name.into(), self.nodes[*id as usize].kind);
            }
        }
        Some(archive::listing(children.iter().map(|(name, kind)| (name.as_str(), *kind))))
    }

    fn push(
        &mut self,
        path: String,
        kind: Kind,
        embedded: Option<Arc<[u8]>>,
        source: Option<Source>,
    ) -> u32 {
        let id = self.nodes.len() as u32;
        self.ids.insert(path.clone(), id);
        self.nodes.push(Node { path, kind, embedded, source, contents: None, is_needed: false });
        id
    }
}

fn kind_of(path: &Path) -> Option<Kind> {
    let metadata = path.metadata().ok()?;
    if metadata.is_dir() { Some(Kind::Directory) } else { metadata.is_file().then_some(Kind::File) }
}
