//! Packs files into a passive data segment, where they cost no linear memory and no start-up time.
//!
//! The segment is a header, an index of paths sorted by their hashes, a record for each id, and
//! then the contents and an appendix. A directory's contents are its listing, as WASI `dirent` records.
//!
//! A program on a shared engine has an archive of its own, which hides the engine's where both
//! have a path. Its ids follow the engine's, and its offsets begin at `PROGRAM`.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use anyhow::{Result, ensure};

use super::project::Project;
use super::set::FileSet;
use super::source::below;
use crate::base::wasi;
use crate::code::module::Module;
use crate::code::own_object;

type Layout = &'static [(&'static str, u32)];

/// `paths` counts the index. The records are of the ids from `first_id` up to `ids`, and `records`
/// is where that of id 0 would be. `appendix` is where the fallbacks are, or an engine's hash.
const HEADER: Layout =
    &[("paths", 4), ("first_id", 4), ("ids", 4), ("records", 4), ("appendix", 4)];
const PATH: Layout = &[("hash", 8), ("id", 4)];
const RECORD: Layout = &[("kind", 4), ("size", 4), ("start", 4)];

/// The offset of a file that has no contents in the module.
const PLACEHOLDER: u32 = u32::MAX;

const PROGRAM: u32 = 1 << 31;

/// The values are WASI's file types.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Directory = wasi::FILETYPE_DIRECTORY as isize,
    File = wasi::FILETYPE_REGULAR_FILE as isize,
}

#[derive(Clone)]
pub struct Entry {
    pub path: String,
    pub kind: Kind,
    pub contents: Arc<[u8]>,
    pub is_placeholder: bool,
}

/// Every file and directory.
pub fn entries(files: &FileSet, project: &Project) -> Result<Vec<Entry>> {
    let mut directories: BTreeMap<&str, BTreeMap<&str, Kind>> = BTreeMap::new();
    let mut entries = Vec::new();
    let paths = files.files.keys().map(|path| (path.as_str(), Kind::File));
    for (mut path, mut kind) in paths.chain([(project.directory.as_str(), Kind::Directory)]) {
        while let Some((parent, name)) = path.rsplit_once('/') {
            directories.entry(parent).or_default().insert(name, kind);
            (path, kind) = (parent, Kind::Directory);
        }
    }
    directories.entry(&project.directory).or_default();
    for (path, children) in directories {
        let path = if path.is_empty() { "/" } else { path };
        ensure!(files.get(path).is_none(), "cannot embed {path} as both a file and a directory");
        let contents = listing(children).into();
        entries.push(Entry {
            path: path.into(),
            kind: Kind::Directory,
            contents,
            is_placeholder: false,
        });
    }
    for (path, file) in &files.files {
        let (contents, is_placeholder) = (file.contents.clone(), file.is_placeholder);
        entries.push(Entry { path: path.clone(), kind: Kind::File, contents, is_placeholder });
    }
    Ok(entries)
}

/// A directory's contents. Each record's cookie is the offset of the next.
pub fn listing<'a>(children: impl IntoIterator<Item = (&'a str, Kind)>) -> Vec<u8> {
    let mut out = Vec::new();
    for (name, kind) in
        [(".", Kind::Directory), ("..", Kind::Directory)].into_iter().chain(children)
    {
        let next = (out.len() + wasi::DIRENT_SIZEOF as usize + name.len()) as u64;
        // libc calls `stat` on a record whose inode is zero, so the cookie serves as one.
        out.extend([next, next].map(u64::to_le_bytes).as_flattened());
        out.extend([name.len() as u32, kind as u32].map(u32::to_le_bytes).as_flattened());
        out.extend(name.as_bytes());
    }
    out
}

/// The segment. `first_id` is 0, unless it is to lie over an engine's.
pub fn pack(
    entries: &BTreeMap<u32, Entry>,
    project: &Project,
    first_id: u32,
    appendix: &[u8],
) -> Result<Vec<u8>> {
    let mut paths: HashMap<_, _> =
        entries.iter().map(|(id, entry)| (entry.path.clone(), *id)).collect();
    for (alias, real) in project.aliases() {
        for (id, entry) in entries {
            if let Some(rest) = below(&entry.path, &real) {
                paths.entry(format!("{alias}{rest}")).or_insert(*id);
            }
        }
    }
    let mut index: Vec<_> = paths.iter().map(|(path, id)| (hash(path), *id, path)).collect();
    index.sort_unstable();
    for [a, b] in index.array_windows() {
        ensure!(a.0 != b.0, "rename {} or {}: their hashes collide", a.2, b.2);
    }

    let (paths, count) =
        (index.len() as u32, entries.keys().last().map_or(first_id, |last| last + 1));
    let origin = if first_id == 0 { 0 } else { PROGRAM };
    let records = origin + size(HEADER) + paths * size(PATH) - first_id * size(RECORD);
    let mut words = vec![paths, first_id, count, records, 0];
    words.extend(index.iter().flat_map(|(hash, id, _)| [*hash as u32, (hash >> 32) as u32, *id]));
    // Files with the same contents share them, as the many names of a time zone do.
    let (mut contents, mut starts) = (Vec::new(), HashMap::new());
    for id in first_id..count {
        words.extend(entries.get(&id).map_or([0, 0, PLACEHOLDER], |entry| {
            let mut store = || {
                contents.extend_from_slice(&entry.contents);
                records + count * size(RECORD) + (contents.len() - entry.contents.len()) as u32
            };
            let start = if entry.is_placeholder {
                PLACEHOLDER
            } else {
                *starts.entry(&entry.contents).or_insert_with(&mut store)
            };
            [entry.kind as u32, entry.contents.len() as u32, start]
        }));
    }
    words[HEADER.len() - 1] = origin + (4 * words.len() + contents.len()) as u32;
    contents.extend_from_slice(appendix);
    Ok(words.into_iter().flat_map(u32::to_le_bytes).chain(contents).collect())
}

/// One entry of an engine's segment. A placeholder reads as zeros.
pub fn unpack(packed: &[u8], id: u32, path: &str) -> Option<Entry> {
    let word = |base: u32, layout: Layout, name: &str| {
        let position = layout.iter().position(|(own, _)| *own == name)?;
        let at = base.checked_add(size(&layout[..position]))?;
        Some(u32::from_le_bytes(*packed.get(at as usize..)?.first_chunk()?))
    };
    let record = word(0, HEADER, "records")?.checked_add(id.checked_mul(size(RECORD))?)?;
    let [kind, size, start] = ["kind", "size", "start"].map(|name| word(record, RECORD, name));
    let kind = if kind? == Kind::File as u32 { Kind::File } else { Kind::Directory };
    let contents = match start? {
        PLACEHOLDER => vec![0; size? as usize].into(),
        start => packed.get(start as usize..)?.get(..size? as usize)?.into(),
    };
    Some(Entry { path: path.into(), kind, contents, is_placeholder: start? == PLACEHOLDER })
}

fn size(layout: Layout) -> u32 {
    layout.iter().map(|(_, size)| size).sum()
}

/// Gives an engine its own version of the imports through which it reads files.
pub fn link_reader(module: &mut Module) -> Result<()> {
    for (name, layout) in [("header", HEADER), ("path", PATH), ("record", RECORD)] {
        module.names.lay_out(&format!("archive.{name}"), 0, layout);
    }
    module.names.define("archive.program", PROGRAM);
    module.link("segment.wat", include_str!("../../guest/segment.wat"))?;
    module.link_objects(&own_object("archive.c"))
}

/// FNV-1a, as in `guest/archive.c`.
fn hash(path: &str) -> u64 {
    let step = |hash: u64, byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
    path.bytes().fold(0xcbf2_9ce4_8422_2325, step)
}
