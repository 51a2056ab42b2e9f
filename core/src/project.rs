//! The program's own files: where they are on this machine, and where the program sees them.

use std::collections::HashSet;
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};

use crate::files::{self, FileSet, guest_path};
use crate::interpreter::Language;
use crate::options::{BuildOptions, Include};

/// Where the program sees the entry's directory, so that a module holds no path of this machine.
pub const PROJECT_ROOT: &str = "/ruvy/app";

/// A file or directory, by both of its names.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Source {
    /// Its path on this machine.
    pub host: PathBuf,
    /// Its path in the module.
    pub guest: String,
}

/// The files that the options name.
#[derive(Clone)]
pub struct Project {
    /// The script that runs at start.
    pub entry: Source,
    /// The preloads' source files, in the order they run.
    pub preloads: Vec<Source>,
    /// The files to embed whatever the program does.
    pub includes: Vec<Source>,
    /// The directories that code sees at build time. The first is the entry's.
    mounts: Vec<Source>,
}

impl Project {
    pub(crate) fn read(options: &BuildOptions, language: &Language) -> Result<Self> {
        read_source(&options.entry)?;
        let host = canonical(&options.entry)?;
        let directory = host.parent().context("the entry has no directory")?.to_owned();
        let root = Source { host: directory, guest: PROJECT_ROOT.into() };
        let entry = root.child(&host)?;
        let mut project = Self { entry, preloads: vec![], includes: vec![], mounts: vec![root] };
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

    /// Gives a path its place in the module, and lets code see its directory at build time.
    ///
    /// A path keeps its place relative to the entry if it is within the parent of the entry's
    /// directory. Any other gets a numbered directory.
    pub fn mount(&mut self, path: &Path) -> Result<Source> {
        let host = canonical(path)?;
        if let Some(mount) = self.mounts.iter().find(|mount| host.starts_with(&mount.host)) {
            return mount.child(&host);
        }
        let directory = if host.is_dir() { &host } else { host.parent().unwrap_or(&host) };
        let mount = match self.mounts[0].host.parent() {
            Some(parent) if directory.starts_with(parent) => {
                Source { host: parent.into(), guest: guest_path(PROJECT_ROOT, "..") }
                    .child(directory)?
            }
            _ => Source { host: directory.into(), guest: format!("/ruvy/{}", self.mounts.len()) },
        };
        let source = mount.child(&host);
        self.mounts.push(mount);
        source
    }

    /// Lets code see a directory at build time, in a place of the caller's choosing.
    pub fn mount_at(&mut self, directory: Source) {
        self.mounts.push(directory);
    }

    /// The path on this machine behind a path in the module, if it is in a mounted directory.
    pub fn host_path(&self, guest: &str) -> Option<PathBuf> {
        let within = self
            .mounts
            .iter()
            .filter_map(|mount| Some((mount, Path::new(guest).strip_prefix(&mount.guest).ok()?)));
        let (mount, rest) = within.max_by_key(|(mount, _)| mount.guest.len())?;
        Some(mount.host.join(rest))
    }

    /// Rewrites the module's paths in a message as the paths that the user knows.
    pub fn localize(&self, message: &str) -> String {
        let mut mounts: Vec<_> = self.mounts.iter().collect();
        mounts.sort_by_key(|mount| std::cmp::Reverse(mount.guest.len()));
        mounts.iter().fold(message.to_owned(), |message, mount| {
            message.replace(
                &format!("{}/", mount.guest),
                &shown(&mount.host).join("").to_string_lossy(),
            )
        })
    }

    /// A file set that holds the included files.
    pub fn included_files(&self) -> Result<FileSet> {
        let mut files = FileSet::default();
        let sizes = self.includes.iter().filter_map(|source| source.host.metadata().ok());
        files::check_limits(self.includes.len(), sizes.map(|metadata| metadata.len()).sum())?;
        self.includes.iter().try_for_each(|source| files.add_source(source))?;
        Ok(files)
    }

    fn find_preloads(&mut self, path: &Path, language: &Language) -> Result<Vec<Source>> {
        let source = self.mount(path)?;
        if source.host.is_dir() {
            return walk(&source, &|file| has_extension(file, language));
        }
        let (shown, expected) = (path.display(), language.extensions.join(" or ."));
        ensure!(
            has_extension(path, language),
            "cannot preload {shown}: expected a .{expected} file"
        );
        Ok(vec![source])
    }

    fn find_includes(&mut self, include: &Include) -> Result<Vec<Source>> {
        let source = match &include.guest {
            Some(guest) => {
                Source { host: canonical(&include.host)?, guest: guest_path(PROJECT_ROOT, guest) }
            }
            None => self.mount(&include.host)?,
        };
        if source.host.is_dir() { walk(&source, &|_| true) } else { Ok(vec![source]) }
    }
}

impl Source {
    /// The source for a path at or below this directory.
    pub fn child(&self, host: &Path) -> Result<Self> {
        let parts: Option<Vec<_>> =
            host.strip_prefix(&self.host)?.iter().map(|part| part.to_str()).collect();
        let parts =
            parts.with_context(|| format!("the name of {} is not UTF-8", host.display()))?;
        Ok(Self { host: host.into(), guest: guest_path(&self.guest, &parts.join("/")) })
    }
}

/// The files below a directory that `wanted` accepts, in byte order of their paths.
///
/// Hidden files and directories are left out, and a symlink back to a directory above it is not
/// followed.
pub fn walk(directory: &Source, wanted: &dyn Fn(&Path) -> bool) -> Result<Vec<Source>> {
    let mut found = Vec::new();
    let mut visits = 0;
    let mut pending = vec![(directory.host.clone(), Vec::new())];
    while let Some((path, mut above)) = pending.pop() {
        let real = canonical(&path)?;
        if above.contains(&real) {
            continue;
        }
        above.push(real);
        visits += 1;
        for entry in fs::read_dir(&path).with_context(|| cannot_read(&path))? {
            let entry = entry.with_context(|| cannot_read(&path))?;
            let path = entry.path();
            if entry.file_name().as_encoded_bytes().starts_with(b".") {
                continue;
            } else if path.is_dir() {
                pending.push((path, above.clone()));
            } else if path.is_file() && wanted(&path) {
                found.push(directory.child(&path)?);
            }
        }
        files::check_limits(found.len().max(visits), 0)
            .with_context(|| cannot_read(&directory.host))?;
    }
    found.sort_by(|a, b| a.guest.cmp(&b.guest));
    Ok(found)
}

/// Reads a file that is within the size limit.
pub fn read(path: &Path) -> Result<Vec<u8>> {
    let read = || {
        let metadata = path.metadata()?;
        ensure!(metadata.is_file(), "it is not a regular file");
        files::check_limits(1, metadata.len())?;
        Ok(fs::read(path)?)
    };
    read().with_context(|| cannot_read(path))
}

/// Reads source code, and refuses the encodings that no engine parses.
pub fn read_source(path: &Path) -> Result<Vec<u8>> {
    let bytes = read(path)?;
    let encoding = match bytes[..] {
        [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] => "UTF-32",
        [0xFF, 0xFE, ..]
        | [0xFE, 0xFF, ..]
        | [1..=0xFF, 0, 1..=0xFF, 0, ..]
        | [0, 1..=0xFF, 0, 1..=0xFF, ..] => "UTF-16",
        _ => return Ok(bytes),
    };
    bail!("{} is saved as {encoding}; save it as UTF-8", shown(path).display())
}

pub fn has_extension(path: &Path, language: &Language) -> bool {
    let extension = path.extension().unwrap_or_default();
    language.extensions.iter().any(|known| extension.eq_ignore_ascii_case(known))
}

fn canonical(path: &Path) -> Result<PathBuf> {
    path.canonicalize().with_context(|| cannot_read(path))
}

fn cannot_read(path: &Path) -> String {
    format!("cannot read {}", shown(path).display())
}

/// The path relative to the current directory, where it is below it.
fn shown(path: &Path) -> &Path {
    let current = std::env::current_dir().ok();
    current.and_then(|current| path.strip_prefix(current).ok()).unwrap_or(path)
}
