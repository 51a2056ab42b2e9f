//! The program's own files: where they are on this machine, and where the program sees them.

use std::borrow::Cow;
use std::collections::HashSet;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use super::secrets::is_secret;
use super::set::FileSet;
use super::source::{
    Owner, Source, below, canonical, check_limits, guest_path, read, read_source, shown, walk,
};
use crate::base::language::Language;
use crate::base::options::{BuildOptions, Include};

/// Where the program sees the entry's directory, so that a module holds no path of this machine.
pub const PROJECT_ROOT: &str = "/ruvy/app";

/// Where it sees the project instead, if that reaches above the entry's directory. `PROJECT_ROOT`
/// is then another name for that directory.
const WIDE_ROOT: &str = "/ruvy/project";

/// Where a shared engine's own files are, apart from those of every program on it.
pub const ENGINE_ROOT: &str = "/ruvy/engine";

/// A home directory's name in the module.
const HOME: &str = "~";

/// The files that the options name.
#[derive(Clone)]
pub struct Project {
    /// The script that runs at start. An engine's is empty, and in no file of this machine.
    pub entry: Source,
    /// The entry's directory in the module.
    pub directory: String,
    /// The preloads' source files, in the order they run.
    pub preloads: Vec<Source>,
    /// The files to embed whatever the program does.
    pub includes: Vec<Source>,
    /// The directories that code sees at build time. The first holds the entry.
    mounts: Vec<Source>,
    /// The home directory that the entry is in, if any.
    home: Option<PathBuf>,
    is_engine: bool,
}

/// Code has named a file outside its own tree, so the build must start again with this wider one.
#[derive(Debug)]
pub struct Widen(pub(crate) PathBuf);

impl std::fmt::Display for Widen {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "the project reaches up to {}", self.0.display())
    }
}

impl std::error::Error for Widen {}

impl Project {
    /// `trees` are directories that must each keep their shape.
    pub(crate) fn read(
        options: &BuildOptions,
        language: &Language,
        trees: &[PathBuf],
    ) -> Result<Self> {
        let is_engine = options.is_engine;
        let host = match is_engine {
            true => canonical(&options.entry)?.join(format!(".ruvy.{}", language.extensions[0])),
            false => read_source(&options.entry).and_then(|_| canonical(&options.entry))?,
        };
        let directory = host.parent().context("the entry has no directory")?;
        let root = root_of(directory, options, trees);
        let own = if root == directory { PROJECT_ROOT } else { WIDE_ROOT };
        let guest = if is_engine { ENGINE_ROOT } else { own };
        let root = Source { host: root, guest: guest.into(), owner: Owner::Project };
        let mut project = Self {
            entry: root.clone(),
            directory: String::new(),
            preloads: Vec::new(),
            includes: Vec::new(),
            mounts: vec![root],
            home: home_above(directory),
            is_engine,
        };
        project.entry = project.place(0, &host)?;
        project.directory = project.place(0, directory)?.guest;
        // A later tree may hold an earlier one.
        trees.iter().rev().try_for_each(|tree| project.mount(tree).map(drop))?;
        let mut seen = HashSet::from([host]);
        for path in &options.preloads {
            for preload in project.find_preloads(path, language)? {
                if seen.insert(canonical(&preload.host)?) {
                    read_source(&preload.host)?;
                    project.preloads.push(preload);
                }
            }
        }
        for include in &options.includes {
            let found = project.find_includes(include)?;
            project.includes.extend(found);
        }
        Ok(project)
    }

    /// One in which code sees this directory alone.
    pub fn only(directory: Source) -> Self {
        Self {
            entry: directory.clone(),
            directory: PROJECT_ROOT.into(),
            preloads: Vec::new(),
            includes: Vec::new(),
            mounts: vec![directory],
            home: None,
            is_engine: false,
        }
    }

    /// Gives a path its place in the module, and lets code see its directory at build time. One
    /// that is in no known tree gets a numbered directory.
    pub fn mount(&mut self, path: &Path) -> Result<Source> {
        let host = canonical(path)?;
        if let Some(tree) = self.tree_of(&host) {
            return self.place(tree, &host);
        }
        let directory = if host.is_dir() { &host } else { host.parent().unwrap_or(&host) };
        let guest =
            format!("/ruvy/{}{}", if self.is_engine { "engine-" } else { "" }, self.mounts.len());
        self.mounts.push(Source { host: directory.into(), guest, owner: Owner::Project });
        self.place(self.mounts.len() - 1, &host)
    }

    /// Whether a path of this machine is in a directory that code sees.
    pub fn knows(&self, host: &Path) -> bool {
        self.tree_of(host).is_some()
    }

    fn tree_of(&self, host: &Path) -> Option<usize> {
        self.mounts.iter().position(|mount| host.starts_with(&mount.host))
    }

    /// A path's place in a tree, where someone's home directory does not have their name.
    fn place(&self, tree: usize, host: &Path) -> Result<Source> {
        let tree = &self.mounts[tree];
        match self.home_in(tree).filter(|home| host.starts_with(&home.host)) {
            Some(home) => home.child(host),
            None => tree.child(host),
        }
    }

    /// The home directory that holds the entry, if the tree reaches above that.
    fn home_in(&self, tree: &Source) -> Option<Source> {
        let home = self.home.as_ref().filter(|home| **home != tree.host)?;
        let above =
            tree.child(home.parent().filter(|above| above.starts_with(&tree.host))?).ok()?;
        Some(Source { host: home.clone(), guest: guest_path(&above.guest, HOME), ..above })
    }

    /// The mounted directories, and the homes in them.
    fn directories(&self) -> impl Iterator<Item = Cow<'_, Source>> {
        let homes = self.mounts.iter().filter_map(|tree| self.home_in(tree));
        self.mounts.iter().map(Cow::Borrowed).chain(homes.map(Cow::Owned))
    }

    /// The place of a path that the file `from` names relative to itself. If that is outside
    /// the file's tree, the error has the build start again with a tree that holds both.
    pub fn beside(&self, from: &Path, path: &Path) -> Result<Option<Source>> {
        let Some(tree) = self.tree_of(from) else { return Ok(None) };
        let top = &self.mounts[tree].host;
        if path.starts_with(top) {
            return self.place(tree, path).map(Some);
        }
        // Each level more puts the name of a directory in the module, so it must be for something.
        let wider = common_ancestor(top, path);
        let is_near = wider.parent().is_some() && top.parent() == Some(&wider);
        if is_near || path.exists() || wider.parent().is_some() && may_name_a_file(path) {
            return Err(Widen(wider).into());
        }
        Ok(None)
    }

    /// The top of the project on this machine.
    pub fn root(&self) -> &Path {
        &self.mounts[0].host
    }

    /// Other names for directories, each with the real one. A real path comes before any of them.
    pub(crate) fn aliases(&self) -> Vec<(&'static str, String)> {
        let beside =
            (self.directory != WIDE_ROOT).then(|| ("/ruvy", guest_path(&self.directory, "..")));
        let all = [(PROJECT_ROOT, self.directory.clone())].into_iter().chain(beside);
        all.filter(|_| self.directory != PROJECT_ROOT && !self.is_engine).collect()
    }

    /// A path of the module, with the entry's directory under its real name.
    pub fn real_path(&self, guest: &str) -> String {
        below(guest, PROJECT_ROOT).map_or(guest.into(), |rest| format!("{}{rest}", self.directory))
    }

    /// A message with the project's paths relative to its root, and none of this machine's.
    pub fn shorten(&self, message: &str) -> String {
        message.replace(&format!("{}/", self.mounts[0].guest), "")
    }

    /// Lets code see a directory at build time, in a place of the caller's choosing.
    pub fn mount_at(&mut self, directory: Source) {
        self.mounts.push(directory);
    }

    /// The path on this machine behind a path in the module, if it is in a mounted directory.
    pub fn host_path(&self, guest: &str) -> Option<PathBuf> {
        self.source(guest).map(|source| source.host)
    }

    /// What a path in the module stands for, if it is in a mounted directory.
    pub fn source(&self, guest: &str) -> Option<Source> {
        let within = self.directories().filter_map(|mount| {
            let rest = Path::new(guest).strip_prefix(&mount.guest).ok()?;
            Some((mount, rest))
        });
        let (mount, rest) = within.max_by_key(|(mount, _)| mount.guest.len())?;
        Some(Source {
            // `join` would put a slash after a mounted file.
            host: mount.host.iter().chain(rest).collect(),
            guest: guest.into(),
            owner: mount.owner.clone(),
        })
    }

    /// Rewrites the module's paths in a message as the paths that the user knows.
    pub fn localize(&self, message: &str) -> String {
        let mut mounts: Vec<_> = self.directories().collect();
        mounts.sort_by_key(|mount| std::cmp::Reverse(mount.guest.len()));
        mounts.iter().fold(message.to_owned(), |message, mount| {
            message.replace(
                &format!("{}/", mount.guest),
                &shown(&mount.host).join("").to_string_lossy(),
            )
        })
    }

    /// Whether a file is plainly a key or a credential, and no `--include` has asked for it.
    pub fn withholds(&self, source: &Source) -> bool {
        source.owner == Owner::Project
            && !self.includes.iter().any(|file| file.host == source.host)
            && read(&source.host).is_ok_and(|contents| is_secret(&source.host, &contents))
    }

    /// A file set that holds the included files.
    pub fn included_files(&self) -> Result<FileSet> {
        let mut files = FileSet::default();
        let sizes = self.includes.iter().filter_map(|source| source.host.metadata().ok());
        check_limits(self.includes.len(), sizes.map(|metadata| metadata.len()).sum())?;
        for source in &self.includes {
            files.add_source(source)?;
            // A program finds an engine's file by a relative path, unless it has its own.
            if let Some(rest) = below(&source.guest, &self.directory).filter(|_| self.is_engine) {
                files.add_source(&Source {
                    guest: format!("{PROJECT_ROOT}{rest}"),
                    ..source.clone()
                })?;
            }
        }
        Ok(files)
    }

    fn find_preloads(&mut self, path: &Path, language: &Language) -> Result<Vec<Source>> {
        let source = self.mount(path)?;
        if source.host.is_dir() {
            return walk(&source, &|file| language.owns(file));
        }
        let (shown, expected) = (path.display(), language.extensions.join(" or ."));
        ensure!(language.owns(path), "cannot preload {shown}: expected a .{expected} file");
        Ok(vec![source])
    }

    fn find_includes(&mut self, include: &Include) -> Result<Vec<Source>> {
        let source = match &include.guest {
            Some(guest) => Source {
                host: canonical(&include.host)?,
                guest: self.real_path(&guest_path(&self.directory, guest)),
                owner: Owner::Project,
            },
            None => self.mount(&include.host)?,
        };
        if source.host.is_dir() { walk(&source, &|_| true) } else { Ok(vec![source]) }
    }
}

/// The project's root: the entry's directory, or as far above it as the project is known to reach.
///
/// A path in the options counts if it is beside the entry's directory, or if both are within the
/// current one. Any other would put the names of this machine's directories in the module.
fn root_of(directory: &Path, options: &BuildOptions, trees: &[PathBuf]) -> PathBuf {
    let includes = options
        .includes
        .iter()
        .filter(|include| include.guest.is_none())
        .map(|include| &include.host);
    let named = options.preloads.iter().chain(&options.library_dirs).chain(includes);
    let current = std::env::current_dir().ok().filter(|current| current.parent().is_some());
    let is_near = |above: &PathBuf| {
        directory.parent() == Some(above)
            || current.as_ref().is_some_and(|current| above.starts_with(current))
    };
    let above =
        named.flat_map(|path| path.canonicalize()).map(|path| common_ancestor(directory, &path));
    let holding = trees.iter().filter(|tree| directory.starts_with(tree)).cloned();
    let widest = above.filter(is_near).chain(holding).min_by_key(|path| path.components().count());
    widest.unwrap_or(directory.into())
}

/// This user's, or one that is where systems keep them.
fn home_above(directory: &Path) -> Option<PathBuf> {
    let own = std::env::home_dir().and_then(|home| home.canonicalize().ok());
    let is_home = |path: &&Path| {
        let holder = path.parent().and_then(Path::file_name);
        own.as_deref() == Some(path) || holder.is_some_and(|name| name == "home" || name == "Users")
    };
    directory.ancestors().filter(is_home).last().map(Path::to_owned)
}

/// Whether it could, once it has an extension or its wildcards are filled in.
fn may_name_a_file(path: &Path) -> bool {
    let text = path.to_string_lossy();
    let start = text.split(|c: char| c == '*' || c.is_control()).next().unwrap_or_default();
    let (directory, name) = start.rsplit_once('/').unwrap_or_default();
    let name = if start.len() == text.len() { format!("{name}.") } else { name.into() };
    let mut entries = std::fs::read_dir(directory).into_iter().flatten().flatten();
    entries.any(|entry| entry.file_name().to_string_lossy().starts_with(&name))
}

fn common_ancestor(a: &Path, b: &Path) -> PathBuf {
    a.components().zip(b.components()).take_while(|(a, b)| a == b).map(|(part, _)| part).collect()
}
