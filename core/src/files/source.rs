//! One file of this machine: its two names, its owner, and how to read it.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result, bail, ensure};

use crate::base::units::format_size;

pub const MAX_FILES: usize = 50_000;
const MAX_BYTES: u64 = 500_000_000;

thread_local! {
    /// What this thread has read or listed, while `noting_reads` asks.
    static READS: RefCell<Option<BTreeSet<PathBuf>>> = const { RefCell::new(None) };
}

/// Whose a file is.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Owner {
    /// The program's own.
    Project,
    /// A gem's or a package's, by its name.
    Package(Arc<str>),
    /// The standard library's.
    Standard,
    /// Ruvy's own.
    Ruvy,
}

impl Owner {
    /// Whether it comes with the engine, and is no gem or package.
    pub fn is_built_in(&self) -> bool {
        matches!(self, Self::Standard | Self::Ruvy)
    }
}

/// A file or directory, by both of its names.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Source {
    /// Its path on this machine.
    pub host: PathBuf,
    /// Its path in the module.
    pub guest: String,
    /// Whose it is.
    pub owner: Owner,
}

impl Source {
    /// The source for a path at or below this directory.
    pub fn child(&self, host: &Path) -> Result<Self> {
        let parts: Option<Vec<_>> =
            host.strip_prefix(&self.host)?.iter().map(|part| part.to_str()).collect();
        let parts =
            parts.with_context(|| format!("the name of {} is not UTF-8", host.display()))?;
        let guest = guest_path(&self.guest, &parts.join("/"));
        Ok(Self { host: host.into(), guest, owner: self.owner.clone() })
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
        note_read(&path);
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
        check_limits(found.len().max(visits), 0).with_context(|| cannot_read(&directory.host))?;
    }
    found.sort_by(|a, b| a.guest.cmp(&b.guest));
    Ok(found)
}

/// Does some work, and returns with its result each path that it read or listed, or tried to.
pub fn noting_reads<T>(work: impl FnOnce() -> T) -> (T, BTreeSet<PathBuf>) {
    READS.set(Some(BTreeSet::new()));
    (work(), READS.take().unwrap_or_default())
}

/// Has a path count among the build's sources.
pub fn note_read(path: &Path) {
    READS.with_borrow_mut(|reads| reads.as_mut().map(|reads| reads.insert(path.into())));
}

/// Reads a file that is within the size limit.
pub fn read(path: &Path) -> Result<Vec<u8>> {
    note_read(path);
    let read = || {
        let metadata = path.metadata()?;
        ensure!(metadata.is_file(), "it is not a regular file");
        check_limits(1, metadata.len())?;
        Ok(fs::read(path)?)
    };
    read().with_context(|| cannot_read(path))
}

/// Reads source code. UTF-16 with a BOM becomes UTF-8, and other wide encodings are refused.
pub fn read_source(path: &Path) -> Result<Vec<u8>> {
    let (bytes, name) = (read(path)?, shown(path).display());
    let unit = match bytes[..] {
        [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] => {
            bail!("{name} is saved as UTF-32; save it as UTF-8")
        }
        [0xFF, 0xFE, ..] => u16::from_le_bytes,
        [0xFE, 0xFF, ..] => u16::from_be_bytes,
        [1..=0xFF, 0, 1..=0xFF, 0, ..] | [0, 1..=0xFF, 0, 1..=0xFF, ..] => {
            bail!("{name} is saved as UTF-16 with no BOM; save it as UTF-8")
        }
        _ => return Ok(bytes),
    };
    let (pairs, rest) = bytes[2..].as_chunks();
    let text = String::from_utf16(&Vec::from_iter(pairs.iter().copied().map(unit))).ok();
    let text = text.filter(|_| rest.is_empty());
    Ok(text.with_context(|| format!("{name} is damaged UTF-16; save it as UTF-8"))?.into())
}

/// What follows `directory` in a path of the module that is at or below it.
pub fn below<'a>(path: &'a str, directory: &str) -> Option<&'a str> {
    path.strip_prefix(directory).filter(|rest| rest.is_empty() || rest.starts_with('/'))
}

pub fn canonical(path: &Path) -> Result<PathBuf> {
    path.canonicalize().inspect_err(|_| note_read(path)).with_context(|| cannot_read(path))
}

fn cannot_read(path: &Path) -> String {
    format!("cannot read {}", shown(path).display())
}

/// The path relative to the current directory, where it is below it.
pub fn shown(path: &Path) -> &Path {
    let current = std::env::current_dir().ok();
    current.and_then(|current| path.strip_prefix(current).ok()).unwrap_or(path)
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
}
