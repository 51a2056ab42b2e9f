//! The read-only files inside a module.

mod archive;

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;

use anyhow::{Context, Result, ensure};
pub use archive::{Entry, Kind, embed, entries, listing};

use crate::project::{self, Source};
use crate::units::format_size;

const MAX_FILES: usize = 50_000;
const MAX_BYTES: u64 = 500_000_000;

/// Files to embed, by their paths in the module.
#[derive(Clone, Default)]
pub struct FileSet {
    files: BTreeMap<String, File>,
    bytes: u64,
}

#[derive(Clone)]
struct File {
    contents: Arc<[u8]>,
    host: Option<PathBuf>,
    /// The file is still listed, with its size, but the module does not hold its contents.
    hollow: bool,
}

impl FileSet {
    /// Adds a file with the given contents, or replaces its contents.
    pub fn add(&mut self, guest: &str, contents: &[u8]) -> Result<()> {
        let host = self.files.get(guest).and_then(|file| file.host.clone());
        self.insert(guest, File { contents: contents.into(), host, hollow: false })
    }

    /// Adds a file from this machine, unless its path is taken.
    pub fn add_source(&mut self, source: &Source) -> Result<()> {
        if self.files.contains_key(&source.guest) {
            return Ok(());
        }
        let contents = project::read(&source.host)?.into();
        self.insert(
            &source.guest,
            File { contents, host: Some(source.host.clone()), hollow: false },
        )
        .with_context(|| format!("cannot embed {}", source.host.display()))
    }

    /// A file's contents.
    pub fn get(&self, guest: &str) -> Option<&[u8]> {
        self.files.get(guest).map(|file| &*file.contents)
    }

    /// Leaves a file's contents out of the module. It stays in its directory, and reading it fails.
    pub fn hollow(&mut self, guest: &str) {
        if let Some(file) = self.files.get_mut(guest) {
            file.hollow = true;
        }
    }

    /// Takes a file out. That changes the others' ids, so the snapshot must have none open.
    pub fn remove(&mut self, guest: &str) {
        self.bytes -= self.files.remove(guest).map_or(0, |file| file.contents.len() as u64);
    }

    /// The paths and contents of the files that are not hollow.
    pub fn iter(&self) -> impl Iterator<Item = (&str, &[u8])> {
        let whole = self.files.iter().filter(|(_, file)| !file.hollow);
        whole.map(|(path, file)| (path.as_str(), &*file.contents))
    }

    pub(crate) fn host_paths(&self) -> impl Iterator<Item = PathBuf> {
        self.files.values().filter_map(|file| file.host.clone())
    }

    fn insert(&mut self, guest: &str, file: File) -> Result<()> {
        self.bytes += file.contents.len() as u64;
        if let Some(replaced) = self.files.insert(guest.into(), file) {
            self.bytes -= replaced.contents.len() as u64;
        }
        check_limits(self.files.len(), self.bytes)
    }
}

pub fn check_limits(files: usize, bytes: u64) -> Result<()> {
    ensure!(files <= MAX_FILES, "over the limit of {MAX_FILES} embedded files");
    ensure!(bytes <= MAX_BYTES, "over the limit of {} of embedded files", format_size(MAX_BYTES));
    Ok(())
}

/// Resolves `path` against the directory `base` of the module, with no `.` or `..` left.
pub fn guest_path(base: &str, path: &str) -> String {
    let base = if path.starts_with('/') { "" } else { base };
    let mut parts = Vec::new();
    for part in base.split('/').chain(path.split('/')) {
        match part {
            "" | "." => {}
            ".." => _ = parts.pop(),
            _ => parts.push(part),
        }
    }
    format!("/{}", parts.join("/"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn guest_paths_are_normalized() {
        assert_eq!(guest_path("/a/b", "./c//d/../e/"), "/a/b/c/e");
        assert_eq!(guest_path("/a/b", "/c"), "/c");
        assert_eq!(guest_path("/a", "../../.."), "/");
    }

    #[test]
    fn the_file_count_is_limited() {
        let mut files = FileSet::default();
        (0..MAX_FILES).for_each(|n| files.add(&format!("/{n}"), b"").unwrap());
        let error = files.add("/one-more", b"").unwrap_err();
        assert_eq!(error.to_string(), "over the limit of 50000 embedded files");
    }
}
