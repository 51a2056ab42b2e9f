//! The program's own files: where they are on this machine, and where the program sees them.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use super::set::FileSet;
use super::source::{Owner, Source, canonical, check_limits, guest_path, read_source, shown, walk};
use crate::base::language::Language;
use crate::base::options::{BuildOptions, Include};

/// Where the program sees the entry's directory, so that a module holds no path of this machine.
pub const PROJECT_ROOT: &str = "/ruvy/app";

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
        let root = Source { host: directory, guest: PROJECT_ROOT.into(), owner: Owner::Project };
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
            Some(parent) if directory.starts_with(parent) => Source {
                host: parent.into(),
                guest: guest_path(PROJECT_ROOT, ".."),
                owner: Owner::Project,
            }
            .child(directory)?,
            _ => Source {
                host: directory.into(),
                guest: format!("/ruvy/{}", self.mounts.len()),
                owner: Owner::Project,
            },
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
        self.source(guest).map(|source| source.host)
    }

    /// What a path in the module stands for, if it is in a mounted directory.
    pub fn source(&self, guest: &str) -> Option<Source> {
        let within = self
            .mounts
            .iter()
            .filter_map(|mount| Some((mount, Path::new(guest).strip_prefix(&mount.guest).ok()?)));
        let (mount, rest) = within.max_by_key(|(mount, _)| mount.guest.len())?;
        Some(Source {
            host: mount.host.join(rest),
            guest: guest.into(),
            owner: mount.owner.clone(),
        })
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
        check_limits(self.includes.len(), sizes.map(|metadata| metadata.len()).sum())?;
        self.includes.iter().try_for_each(|source| files.add_source(source))?;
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
                guest: guest_path(PROJECT_ROOT, guest),
                owner: Owner::Project,
            },
            None => self.mount(&include.host)?,
        };
        if source.host.is_dir() { walk(&source, &|_| true) } else { Ok(vec![source]) }
    }
}
