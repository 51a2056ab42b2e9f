//! Every file that a module could hold, by its path in the module.

use std::collections::{BTreeSet, HashMap};
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use ruvy_core::kit::{
    Context, FileSet, Owner, Project, Source, below, guest_path, read_source, walk,
};

use crate::assets::{self, held};
use crate::scan::{HOST_SHAPED, host_shaped};

pub struct Tree<'a> {
    pub project: Project,
    /// A shared engine's files, which come before this machine's and Ruvy's own.
    shared: Option<&'a FileSet>,
    has_old_engine: bool,
    /// The files of `--include`, which may have been given any place.
    included: HashMap<String, PathBuf>,
}

impl<'a> Tree<'a> {
    pub fn new(project: Project, context: &Context<'a>) -> Self {
        let shared = context.shared.map(|shared| &shared.files);
        let included =
            project.includes.iter().map(|file| (file.guest.clone(), file.host.clone())).collect();
        Self { project, shared, has_old_engine: !held::are_in_engine(context), included }
    }

    /// Lets a path that a gem's file `from` names be found, even if it leads out of every known directory.
    pub fn admit(&mut self, directory: &str, from: &str) {
        let Some(mut host) =
            self.host_path(from).filter(|_| self.project.host_path(directory).is_none())
        else {
            return;
        };
        let mut guest = from.to_owned();
        while !Path::new(directory).starts_with(&guest) && host.pop() {
            guest = guest_path(&guest, "..");
        }
        if let Ok(rest) = Path::new(directory).strip_prefix(&guest)
            && host.join(rest).is_dir()
            // An absolute path in the code means the run-time host's file, not this machine's.
            && guest != "/"
        {
            self.project.mount_at(Source {
                host: host.join(rest),
                guest: directory.into(),
                owner: self.owner(from),
            });
        }
    }

    /// What is in no file, such as an extension, counts as the standard library's.
    pub fn owner(&self, path: &str) -> Owner {
        match (self.built_in(path), self.project.source(path)) {
            (Some((_, owner)), _) | (_, Some(Source { owner, .. })) => owner,
            _ if self.included.contains_key(path) || !path.starts_with('/') => Owner::Project,
            _ => Owner::Standard,
        }
    }

    pub fn is_file(&self, path: &str) -> bool {
        self.built_in(path).is_some() || self.host_path(path).is_some_and(|host| host.is_file())
    }

    /// The paths of the files below a directory, hidden ones aside.
    pub fn list(&self, directory: &str) -> Result<Vec<String>> {
        let Some(host) = self.project.host_path(directory).filter(|host| host.is_dir()) else {
            let shared = self.shared.iter().flat_map(|files| files.paths_below(directory));
            let all = BTreeSet::from_iter(
                shared.chain(assets::library_files(directory).map(|path| -> &str { path })),
            );
            return Ok(all.into_iter().map(str::to_owned).collect());
        };
        let files =
            walk(&Source { host, guest: directory.into(), owner: self.owner(directory) }, &|_| {
                true
            })?;
        Ok(files.into_iter().map(|file| file.guest).collect())
    }

    pub fn embed(&self, path: &str, files: &mut FileSet) -> Result<()> {
        match (self.built_in(path), self.host_path(path)) {
            (None, Some(host)) => {
                files.add_source(&Source { host, guest: path.into(), owner: self.owner(path) })
            }
            (Some((contents, owner)), _) => files.add(path, contents, owner),
            (None, None) => bail!("there is no file {path}"),
        }
    }

    /// Embeds source, in an encoding that Ruby can parse.
    pub fn embed_code(&self, path: &str, files: &mut FileSet) -> Result<()> {
        self.embed(path, files)?;
        match self.host_path(path) {
            Some(host) => files.add(path, &read_source(&host)?, self.owner(path)),
            None => Ok(()),
        }
    }

    /// The place of the real file, if this path leads through a symbolic link. A gem's links are
    /// followed only within what is known.
    pub fn target_of(&mut self, path: &str) -> Result<Option<String>> {
        let Some(source) = self.project.source(path).filter(|_| self.built_in(path).is_none())
        else {
            return Ok(None);
        };
        let real = source.host.canonicalize().ok().filter(|real| *real != source.host);
        let real = real.filter(|real| source.owner == Owner::Project || self.project.knows(real));
        let target = real.map(|real| self.project.mount(&real)).transpose()?;
        Ok(target.map(|target| target.guest).filter(|target| self.owner(target) == source.owner))
    }

    /// The path by which the scanner knows a file. The project's have the shape that they have on
    /// this machine, so that a path can lead any way up from them.
    pub fn scanned_as(&self, path: &str) -> String {
        match self.project.source(path) {
            Some(Source { host, owner: Owner::Project, .. })
                if Some(&host) == self.host_path(path).as_ref() =>
            {
                host_shaped(&host)
            }
            _ => path.into(),
        }
    }

    /// The module's form of a path that the scanner found in the file `from`.
    pub fn place(&self, text: &str, from: &str) -> Result<String> {
        let Some(path) = below(text, HOST_SHAPED) else { return Ok(self.project.real_path(text)) };
        // A constant may carry such a path into a file that is not the project's.
        let from = self.project.source(from).filter(|source| source.owner == Owner::Project);
        let from = &from.as_ref().unwrap_or(&self.project.entry).host;
        let placed = self.project.beside(from, Path::new(&guest_path("/", path)))?;
        Ok(placed.map_or(path.into(), |source| source.guest))
    }

    fn built_in(&self, path: &str) -> Option<(&'a [u8], Owner)> {
        let shared = self.shared.filter(|_| !self.included.contains_key(path));
        let shared = shared.and_then(|files| files.get(path).zip(files.owner(path).cloned()));
        let old = || assets::old_library_file(path).filter(|_| self.has_old_engine);
        shared.or_else(|| assets::library_file(path)).or_else(old)
    }

    pub fn host_path(&self, path: &str) -> Option<PathBuf> {
        self.included.get(path).cloned().or_else(|| self.project.host_path(path))
    }
}
