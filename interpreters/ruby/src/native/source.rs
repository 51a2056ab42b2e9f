//! Finds the source of a gem's extensions: in the installed gem, or else in its `.gem` file.

use std::collections::BTreeMap;
use std::io::Read;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use flate2::read::GzDecoder;
use ruvy_core::kit::{note_read, read, shown};
use sha2::{Digest, Sha256};

use super::recipes::recipe;
use crate::gems::installed::Installed;

/// A source may unpack to this much.
const MOST_BYTES: u64 = 500_000_000;

/// No build of an extension reads these, at the top of a gem.
const UNREAD: [&str; 11] = [
    "benchmark",
    "doc",
    "docs",
    "log",
    "node_modules",
    "pkg",
    "spec",
    "target",
    "test",
    "tmp",
    "vendor/bundle",
];

/// What a native build has left.
const BUILT: [&str; 10] = ["a", "bundle", "dll", "gem", "jar", "log", "o", "so", "time", "wasm"];

/// Files by their paths.
pub type Tree = BTreeMap<String, Vec<u8>>;

pub enum Source {
    Installed(Tree),
    /// A `.gem` file's path and contents.
    Package(PathBuf, Vec<u8>),
}

impl Source {
    /// `places` are the directories that may have a `.gem`. The error says how to get one.
    pub fn find(gem: &Installed, places: &[PathBuf]) -> Result<Self> {
        let Installed { name, version, .. } = gem;
        let package = places.iter().map(|place| place.join(format!("{name}-{version}.gem")));
        let package = package.inspect(|path| note_read(path)).find(|path| path.is_file());
        // A precompiled gem may have only some of what its source gem has.
        if let Some(root) = gem.root.as_ref().filter(|_| !gem.is_precompiled || package.is_none()) {
            let tree = read_directory(root)?;
            let has = |start: &str| tree.keys().any(|path| path.starts_with(start));
            let is_whole = recipe(name).libraries.iter().all(|each| has(each.source.start()));
            let has_code = tree.keys().any(|path| is_code(path));
            if is_whole && has_code && !scripts(gem, &tree).is_empty() {
                return Ok(Self::Installed(tree));
            }
        }
        let command = format!("gem fetch {name} -v {version} --platform ruby");
        let package = package.with_context(|| {
            format!("its source is not installed; run `{command}` beside the Gemfile or the entry")
        })?;
        read(&package).map(|bytes| Self::Package(package, bytes))
    }

    pub fn digest(&self) -> String {
        match self {
            Self::Installed(tree) => digest(tree.iter()),
            Self::Package(_, bytes) => format!("{:x}", Sha256::digest(bytes)),
        }
    }

    pub fn into_tree(self) -> Result<Tree> {
        match self {
            Self::Installed(tree) => Ok(tree),
            Self::Package(path, bytes) => {
                let unpack = || {
                    let data = unpack(&bytes[..])?.remove("data.tar.gz");
                    unpack(GzDecoder::new(&data.context("it has no data.tar.gz")?[..]))
                };
                let mut tree =
                    unpack().with_context(|| format!("{} is damaged", shown(&path).display()))?;
                tree.retain(|path, _| is_read(path));
                Ok(tree)
            }
        }
    }
}

/// The files that build its extensions. A precompiled gem names none.
pub fn scripts(gem: &Installed, tree: &Tree) -> Vec<String> {
    let mut named = gem.extensions.clone();
    named.retain(|path| tree.contains_key(path));
    if named.is_empty() {
        let is_script = |path: &&String| path.starts_with("ext/") && path.ends_with("/extconf.rb");
        named.extend(tree.keys().filter(is_script).cloned());
    }
    named
}

/// Whether a file is in a language that is compiled.
fn is_code(path: &str) -> bool {
    [".c", ".cc", ".cpp", ".cxx", ".rs", ".go", ".zig"].iter().any(|end| path.ends_with(end))
}

pub fn digest<'a>(files: impl Iterator<Item = (&'a String, &'a Vec<u8>)>) -> String {
    let mut hash = Sha256::new();
    for (path, contents) in files {
        hash.update(format!("{path}\0{}\0", contents.len()));
        hash.update(contents);
    }
    format!("{:x}", hash.finalize())
}

/// The plain files of a tar archive that stay below its top.
pub fn unpack(archive: impl Read) -> Result<Tree> {
    let (mut tree, mut room) = (Tree::new(), MOST_BYTES);
    for entry in tar::Archive::new(archive).entries()? {
        let mut entry = entry?;
        ensure!(entry.size() <= room, "it unpacks to over {} MB", MOST_BYTES / 1_000_000);
        room -= entry.size();
        let path = String::from_utf8_lossy(&entry.path_bytes()).trim_start_matches("./").to_owned();
        if entry.header().entry_type().is_file() && is_plain(&path) {
            entry.read_to_end(tree.entry(path).or_default())?;
        }
    }
    Ok(tree)
}

/// Whether a relative path stays below its directory, on any system.
pub fn is_plain(path: &str) -> bool {
    path.split('/')
        .all(|part| !["", ".", ".."].contains(&part) && !part.contains(['\\', ':', '\0']))
}

fn is_read(path: &str) -> bool {
    let is_built = path.rsplit_once('.').is_some_and(|(_, end)| BUILT.contains(&end));
    let is_unread = UNREAD.iter().any(|directory| Path::new(path).starts_with(directory));
    !is_built && !is_unread && !path.split('/').any(|part| part.starts_with('.'))
}

/// A link is followed only to a file of the gem.
pub fn read_directory(root: &Path) -> Result<Tree> {
    let (mut tree, mut pending) = (Tree::new(), vec![String::new()]);
    while let Some(directory) = pending.pop() {
        let host = root.join(&directory);
        note_read(&host);
        let entries =
            std::fs::read_dir(&host).with_context(|| format!("cannot read {}", host.display()))?;
        for entry in entries.flatten() {
            let path = format!("{directory}{}", entry.file_name().display());
            let is_own = || {
                entry
                    .path()
                    .canonicalize()
                    .is_ok_and(|real| real.starts_with(root) && real.is_file())
            };
            if !is_read(&path) || !is_plain(&path) {
                continue;
            } else if entry.file_type()?.is_dir() {
                pending.push(path + "/");
            } else if is_own() {
                tree.insert(path, read(&entry.path())?);
            }
        }
    }
    Ok(tree)
}
