//! Every file that a module could hold, by its path in the module.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use ruvy_core::kit::{FileSet, Owner, Project, Source, guest_path, read_source, walk};

use crate::assets;

pub struct Tree {
    pub project: Project,
    /// The files of `--include`, which may have been given any place.
    included: HashMap<String, PathBuf>,
}

impl Tree {
    pub fn new(project: Project) -> Self {
        let included =
            project.includes.iter().map(|file| (file.guest.clone(), file.host.clone())).collect();
        Self { project, included }
    }

    /// Lets a path that `from` names be found, even if it leads out of every known directory.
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
        match (assets::library_file(path), self.project.source(path)) {
            (Some((_, owner)), _) | (_, Some(Source { owner, .. })) => owner,
            _ if self.included.contains_key(path) || !path.starts_with('/') => Owner::Project,
            _ => Owner::Standard,
        }
    }

    pub fn is_file(&self, path: &str) -> bool {
        assets::library_file(path).is_some()
            || self.host_path(path).is_some_and(|host| host.is_file())
    }

    /// The paths of the files below a directory, hidden ones aside.
    pub fn list(&self, directory: &str) -> Result<Vec<String>> {
        let Some(host) = self.project.host_path(directory).filter(|host| host.is_dir()) else {
            return Ok(assets::library_files(directory).map(str::to_owned).collect());
        };
        let files =
            walk(&Source { host, guest: directory.into(), owner: self.owner(directory) }, &|_| {
                true
            })?;
        Ok(files.into_iter().map(|file| file.guest).collect())
    }

    pub fn embed(&self, path: &str, files: &mut FileSet) -> Result<()> {
        match (assets::library_file(path), self.host_path(path)) {
            (None, Some(host)) => {
                files.add_source(&Source { host, guest: path.into(), owner: self.owner(path) })
            }
            (Some((contents, owner)), _) => files.add(path, contents, owner),
            (None, None) => bail!("there is no file {path}"),
        }
    }

    /// Refuses a file that Ruby could not parse for its encoding.
    pub fn check_encoding(&self, path: &str) -> Result<()> {
        self.host_path(path).map_or(Ok(()), |host| read_source(&host).map(drop))
    }

    fn host_path(&self, path: &str) -> Option<PathBuf> {
        self.included.get(path).cloned().or_else(|| self.project.host_path(path))
    }
}
