//! The on-disk cache of adapted engines and native code. Every failure here is a miss, never an error.
//!
//! An entry is its contents followed by their CRC-32. Entries are written by rename, so parallel
//! builds need no lock. Only their owner may read them, since a whole module's has its state.

use std::cmp::Reverse;
use std::env;
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use anyhow::Result;
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::atomic::{Access, replace};

/// The cache drops its least recently used entries beyond this size.
const MAX_BYTES: u64 = 2 << 30;

/// Marks the files that eviction may remove.
const EXTENSION: &str = "native";

/// An entry's contents.
pub fn get(key: &str) -> Option<Vec<u8>> {
    let path = entry_path(key)?;
    let mut bytes = fs::read(&path).ok()?;
    let checksum = bytes.split_off(bytes.len().checked_sub(size_of::<u32>())?);
    _ = File::open(&path).and_then(|file| file.set_modified(SystemTime::now()));
    (checksum == crc32fast::hash(&bytes).to_le_bytes()).then_some(bytes)
}

/// Keeps an entry, if it can.
pub fn put(key: &str, bytes: &[u8]) {
    let Some(path) = entry_path(key) else { return };
    let Some(directory) = path.parent() else { return };
    let checksum = crc32fast::hash(bytes).to_le_bytes();
    _ = fs::create_dir_all(directory)
        .and_then(|()| replace(&path, &[bytes, &checksum], Access::Owner))
        .and_then(|()| evict(directory, MAX_BYTES));
}

/// What [`cached`] has kept under a key.
pub fn lookup<T: DeserializeOwned>(key: &str) -> Option<(Vec<u8>, T)> {
    let mut entry = get(key)?;
    let end = entry.iter().position(|byte| *byte == b'\n')?;
    let facts = serde_json::from_slice(&entry[..end]).ok()?;
    entry.drain(..=end);
    Some((entry, facts))
}

/// Wasm with some facts about it, which are stored before it as a line of JSON.
pub fn cached<T: Serialize + DeserializeOwned>(
    key: &str,
    make: impl FnOnce() -> Result<(Vec<u8>, T)>,
) -> Result<(Vec<u8>, T)> {
    if let Some(found) = lookup(key) {
        return Ok(found);
    }
    let (wasm, facts) = make()?;
    put(key, &[&serde_json::to_vec(&facts)?, &b"\n"[..], &wasm].concat());
    Ok((wasm, facts))
}

fn entry_path(key: &str) -> Option<PathBuf> {
    let variable = |name| env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from);
    let directory = variable("RUVY_CACHE_DIR").or_else(|| {
        let base = variable("XDG_CACHE_HOME").or_else(|| variable("LOCALAPPDATA"));
        Some(base.or_else(|| Some(env::home_dir()?.join(".cache")))?.join("ruvy"))
    })?;
    Some(directory.join(key).with_extension(EXTENSION))
}

fn evict(directory: &Path, max_bytes: u64) -> io::Result<()> {
    let mut entries = Vec::new();
    for entry in fs::read_dir(directory)? {
        let path = entry?.path();
        if path.extension().is_some_and(|extension| extension == EXTENSION) {
            let metadata = path.metadata()?;
            // Earlier releases let anyone read an entry.
            #[cfg(unix)]
            if std::os::unix::fs::MetadataExt::mode(&metadata) & 0o077 != 0 {
                let private = std::os::unix::fs::PermissionsExt::from_mode(Access::Owner as u32);
                _ = fs::set_permissions(&path, private);
            }
            entries.push((Reverse(metadata.modified()?), metadata.len(), path));
        }
    }
    entries.sort();
    let mut total = 0;
    for (_, size, path) in entries {
        total += size;
        if total > max_bytes {
            fs::remove_file(path)?;
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use std::time::{Duration, UNIX_EPOCH};

    use super::*;

    #[test]
    fn eviction_takes_the_oldest_entries_and_no_other_file() {
        let directory = tempfile::tempdir().unwrap();
        let names = ["notes.txt", "old.native", "recent.native", "new.native"];
        for (age, name) in (0..).zip(names) {
            let file = File::create(directory.path().join(name)).unwrap();
            file.set_len(10).unwrap();
            file.set_modified(UNIX_EPOCH + Duration::from_secs(age)).unwrap();
        }
        evict(directory.path(), 25).unwrap();
        let left = names.map(|name| directory.path().join(name).exists());
        assert_eq!(left, [true, false, true, true]);
    }
}
