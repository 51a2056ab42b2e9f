//! The files that code sees at build time: the embedded ones, under the ids they will have in the
//! module, and the rest of the project.

use std::collections::{BTreeMap, HashMap};
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::Result;

use crate::files::archive::{self, Entry, Kind};
use crate::files::project::Project;
use crate::files::set::FileSet;
use crate::files::source::{self, Owner, Source, guest_path};

pub struct Files {
    pub project: Project,
    set: FileSet,
    nodes: Vec<Node>,
    pub ids: HashMap<String, u32>,
}

struct Node {
    path: String,
    kind: Kind,
    /// Where it is on this machine, if that has more than the module will.
    host: Option<PathBuf>,
    /// Read from `host` when first needed.
    contents: Option<Arc<[u8]>>,
}

impl Files {
    pub fn new(set: FileSet, project: Project) -> Result<Self> {
        let entries = archive::entries(&set)?;
        let mut files = Self { project, set, nodes: Vec::new(), ids: HashMap::new() };
        for Entry { path, kind, contents, .. } in entries {
            let host = (kind == Kind::Directory).then(|| files.project.host_path(&path)).flatten();
            let host = host.filter(|host| host.is_dir());
            let contents = host.is_none().then_some(contents);
            files.push(Node { path, kind, host, contents });
        }
        Ok(files)
    }

    pub fn find(&mut self, path: &str) -> Option<u32> {
        self.ids.get(path).copied().or_else(|| {
            let host = self.project.host_path(&guest_path("/", path))?;
            let kind = kind_of(&host)?;
            Some(self.push(Node { path: path.into(), kind, host: Some(host), contents: None }))
        })
    }

    /// Code that is in no file, such as the engine's own, counts as the standard library.
    pub fn owner(&self, path: &str) -> Owner {
        let mounted = || self.project.source(path).map(|source| source.owner);
        self.set.owner(path).cloned().or_else(mounted).unwrap_or(Owner::Standard)
    }

    pub fn kind(&self, id: u32) -> Option<Kind> {
        self.nodes.get(id as usize).map(|node| node.kind)
    }

    pub fn size(&mut self, id: u32) -> Option<u64> {
        match self.nodes.get(id as usize)? {
            Node { kind: Kind::File, host: Some(host), .. } => Some(host.metadata().ok()?.len()),
            _ => Some(self.contents(id)?.len() as u64),
        }
    }

    /// Whether this is a file that will not be there at run time.
    pub fn is_build_only(&self, id: u32) -> bool {
        self.nodes
            .get(id as usize)
            .is_some_and(|node| node.kind == Kind::File && node.host.is_some())
    }

    pub fn contents(&mut self, id: u32) -> Option<Arc<[u8]>> {
        let node = self.nodes.get(id as usize)?;
        if let (None, Some(host)) = (&node.contents, &node.host) {
            let contents = match node.kind {
                Kind::File => source::read(host).ok()?,
                Kind::Directory => self.list(&node.path, host)?,
            };
            self.nodes[id as usize].contents = Some(contents.into());
        }
        self.nodes[id as usize].contents.clone()
    }

    pub fn sources(&self) -> Vec<PathBuf> {
        self.set.host_paths().chain(self.read_files().map(|source| source.host)).collect()
    }

    pub fn into_set(mut self, with_read: bool) -> Result<FileSet> {
        let read: Vec<_> = self.read_files().filter(|_| with_read).collect();
        read.iter().try_for_each(|source| self.set.add_source(source))?;
        Ok(self.set)
    }

    fn read_files(&self) -> impl Iterator<Item = Source> {
        let read =
            self.nodes.iter().filter(|node| node.kind == Kind::File && node.contents.is_some());
        read.filter_map(|node| node.host.as_ref().and(self.project.source(&node.path)))
    }

    /// Lists a directory of this machine together with what is embedded in it.
    fn list(&self, path: &str, host: &Path) -> Option<Vec<u8>> {
        let mut children = BTreeMap::new();
        for entry in fs::read_dir(host).ok()?.flatten() {
            children.extend(entry.file_name().into_string().ok().zip(kind_of(&entry.path())));
        }
        for node in &self.nodes {
            if let Some((parent, name)) = node.path.rsplit_once('/')
                && parent == path
            {
                children.insert(name.into(), node.kind);
            }
        }
        Some(archive::listing(children.iter().map(|(name, kind)| (name.as_str(), *kind))))
    }

    fn push(&mut self, node: Node) -> u32 {
        let id = self.nodes.len() as u32;
        self.ids.insert(node.path.clone(), id);
        self.nodes.push(node);
        id
    }
}

fn kind_of(path: &Path) -> Option<Kind> {
    let metadata = path.metadata().ok()?;
    if metadata.is_dir() { Some(Kind::Directory) } else { metadata.is_file().then_some(Kind::File) }
}
