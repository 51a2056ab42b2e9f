//! The read-only files inside a module.

use std::collections::BTreeMap;
use std::sync::Arc;

use anyhow::{Context, Result};

use super::source::{self, Owner, Source, check_limits};

/// Files to embed, by their paths in the module.
#[derive(Clone, Default)]
pub struct FileSet {
    pub(super) files: BTreeMap<String, File>,
    bytes: u64,
}

#[derive(Clone)]
pub(super) struct File {
    pub contents: Arc<[u8]>,
    owner: Owner,
    /// The file is still listed, with its size, but the module does not hold its contents.
    pub is_placeholder: bool,
}

impl FileSet {
    /// Adds a file with the given contents, or replaces its contents.
    pub fn add(&mut self, guest: &str, contents: &[u8], owner: Owner) -> Result<()> {
        self.insert(guest, File { contents: contents.into(), owner, is_placeholder: false })
    }

    /// Adds a file from this machine, unless its path is taken.
    pub fn add_source(&mut self, source: &Source) -> Result<()> {
        if self.files.contains_key(&source.guest) {
            return Ok(());
        }
        let contents = source::read(&source.host)?.into();
        self.insert(
            &source.guest,
            File { contents, owner: source.owner.clone(), is_placeholder: false },
        )
        .with_context(|| format!("cannot embed {}", source.host.display()))
    }

    /// A file's contents.
    pub fn get(&self, guest: &str) -> Option<&[u8]> {
        self.files.get(guest).map(|file| &*file.contents)
    }

    /// Whose a file is.
    pub fn owner(&self, guest: &str) -> Option<&Owner> {
        self.files.get(guest).map(|file| &file.owner)
    }

    /// Leaves a file's contents out of the module. It stays in its directory, and reading it fails.
    pub fn make_placeholder(&mut self, guest: &str) {
        if let Some(file) = self.files.get_mut(guest) {
            file.is_placeholder = true;
        }
    }

    /// Takes a file out.
    pub fn remove(&mut self, guest: &str) {
        self.bytes -= self.files.remove(guest).map_or(0, |file| file.contents.len() as u64);
    }

    /// The paths and contents of the files that are no placeholders.
    pub fn iter(&self) -> impl Iterator<Item = (&str, &[u8])> {
        let whole = self.files.iter().filter(|(_, file)| !file.is_placeholder);
        whole.map(|(path, file)| (path.as_str(), &*file.contents))
    }

    /// The paths of the files below a directory.
    pub fn paths_below(&self, directory: &str) -> impl Iterator<Item = &str> {
        // `0` follows `/`, so this is every path that starts with the directory and a slash.
        self.files.range(format!("{directory}/")..format!("{directory}0")).map(|(path, _)| &**path)
    }

    pub(super) fn share(
        &mut self,
        guest: &str,
        contents: Arc<[u8]>,
        owner: Owner,
        is_placeholder: bool,
    ) -> Result<()> {
        self.insert(guest, File { contents, owner, is_placeholder })
    }

    /// These files, with those of `lower` that they do not hide.
    pub(super) fn over(&self, lower: &Self) -> Self {
        let mut files = lower.files.clone();
        files.extend(self.files.clone());
        Self { files, bytes: self.bytes }
    }

    pub(crate) fn has_package(&self, name: &str) -> bool {
        self.files.values().any(|file| matches!(&file.owner, Owner::Package(own) if **own == *name))
    }

    fn insert(&mut self, guest: &str, file: File) -> Result<()> {
        self.bytes += file.contents.len() as u64;
        if let Some(replaced) = self.files.insert(guest.into(), file) {
            self.bytes -= replaced.contents.len() as u64;
        }
        check_limits(self.files.len(), self.bytes)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_file_count_is_limited() {
        let mut files = FileSet::default();
        (0..source::MAX_FILES)
            .for_each(|n| files.add(&format!("/{n}"), b"", Owner::Project).unwrap());
        let error = files.add("/one-more", b"", Owner::Project).unwrap_err();
        assert_eq!(error.to_string(), "over the limit of 50000 embedded files");
    }
}
