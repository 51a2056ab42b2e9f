//! Packs files into a passive data segment, where they cost no linear memory and no start-up time.
//!
//! The segment is an index sorted by the hash of each path, then the contents. A file's id is its
//! position in the index. A directory's contents are its listing, as WASI `dirent` records.

use std::collections::BTreeMap;
use std::sync::Arc;

use anyhow::{Result, ensure};
use wasm_encoder::ValType;

use super::FileSet;
use crate::project::PROJECT_ROOT;
use crate::wasm::{Body, Code, Glue, Module};

/// An index record: the hash (8 bytes), then the kind, the size and the offset (4 each).
const RECORD_SIZE: usize = 20;

/// The offset of a file that has no contents in the module.
const HOLLOW: u32 = u32::MAX;

/// The values are WASI's file types.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Directory = 3,
    File = 4,
}

#[derive(Clone)]
pub struct Entry {
    pub path: String,
    pub kind: Kind,
    pub contents: Arc<[u8]>,
    pub hollow: bool,
}

/// Every file and directory, in the order of their ids.
pub fn entries(files: &FileSet) -> Result<Vec<Entry>> {
    let mut directories: BTreeMap<&str, BTreeMap<&str, Kind>> = BTreeMap::new();
    let mut entries = Vec::new();
    let paths = files.files.keys().map(|path| (path.as_str(), Kind::File));
    for (mut path, mut kind) in paths.chain([(PROJECT_ROOT, Kind::Directory)]) {
        while let Some((parent, name)) = path.rsplit_once('/') {
            directories.entry(parent).or_default().insert(name, kind);
            (path, kind) = (parent, Kind::Directory);
        }
    }
    directories.entry(PROJECT_ROOT).or_default();
    for (path, children) in directories {
        let path = if path.is_empty() { "/" } else { path };
        ensure!(files.get(path).is_none(), "cannot embed {path} as both a file and a directory");
        let contents = listing(children).into();
        entries.push(Entry { path: path.into(), kind: Kind::Directory, contents, hollow: false });
    }
    for (path, file) in &files.files {
        let (contents, hollow) = (file.contents.clone(), file.hollow);
        entries.push(Entry { path: path.clone(), kind: Kind::File, contents, hollow });
    }
    entries.sort_by_cached_key(|entry| hash(&entry.path));
    for [a, b] in entries.array_windows() {
        ensure!(
            hash(&a.path) != hash(&b.path),
            "rename {} or {}: their hashes collide",
            a.path,
            b.path
        );
    }
    Ok(entries)
}

/// A directory's contents. Each record's cookie is the offset of the next.
pub fn listing<'a>(children: impl IntoIterator<Item = (&'a str, Kind)>) -> Vec<u8> {
    const HEADER_SIZE: usize = 24;
    let mut out = Vec::new();
    for (name, kind) in
        [(".", Kind::Directory), ("..", Kind::Directory)].into_iter().chain(children)
    {
        let next = (out.len() + HEADER_SIZE + name.len()) as u64;
        // libc calls `stat` on a record whose inode is zero, so the cookie serves as one.
        out.extend([next, next].map(u64::to_le_bytes).as_flattened());
        out.extend([name.len() as u32, kind as u32].map(u32::to_le_bytes).as_flattened());
        out.extend(name.as_bytes());
    }
    out
}

/// Puts the files in the module, and gives it its own version of each `ruvy` import.
pub fn embed(files: &FileSet, module: &mut Module) -> Result<()> {
    let entries = entries(files)?;
    let mut segment = Vec::new();
    let mut offset = entries.len() * RECORD_SIZE;
    for entry in &entries {
        let size = entry.contents.len();
        let start = if entry.hollow { HOLLOW } else { offset as u32 };
        offset += if entry.hollow { 0 } else { size };
        segment.extend(hash(&entry.path).to_le_bytes());
        segment
            .extend([entry.kind as u32, size as u32, start].map(u32::to_le_bytes).as_flattened());
    }
    for entry in entries.iter().filter(|entry| !entry.hollow) {
        segment.extend_from_slice(&entry.contents);
    }
    module.passive = Some(segment);
    Glue::new("archive.wat", include_str!("archive.wat"))
        .constant("count", entries.len() as u32)
        .constant("record_size", RECORD_SIZE as u32)
        .link(module)?;
    silence_build_imports(module)
}

/// The other `ruvy` imports talk to the build, which is over: they do nothing and return zero.
fn silence_build_imports(module: &mut Module) -> Result<()> {
    for id in 0..module.functions.len() as u32 {
        if matches!(&module.function(id).body, Body::Import(from, _) if from == "ruvy") {
            let returns = module.signature(id).results() == [ValType::I32];
            module.set_code(id, Code::build(|code| _ = returns.then(|| code.i32_const(0)))?);
        }
    }
    Ok(())
}

/// FNV-1a, as in `archive.wat`.
fn hash(path: &str) -> u64 {
    let step = |hash: u64, byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
    path.bytes().fold(0xcbf2_9ce4_8422_2325, step)
}
