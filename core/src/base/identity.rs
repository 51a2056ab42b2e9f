//! The hash by which a program names its shared engine.
//!
//! It is the SHA-256 of the engine's file up to the record, which comes last and repeats it. The
//! file holds the hash at the end of its passive segment, and those bytes are not hashed.

use std::ops::Range;

use anyhow::{Context, Result, ensure};
use sha2::{Digest, Sha256};
use wasmparser::{DataKind, Parser, Payload};

use super::manifest::{self, DAMAGED, Manifest};

pub type Hash = [u8; SIZE];
pub const SIZE: usize = 32;

/// The module from which a program imports its engine.
pub const IMPORT: &str = "ruvy-engine";

/// How the name begins of an import from the build, and of the export that stands in for it.
pub const BUILD_IMPORTS: &str = "ruvy.";

/// The custom section with what a build on the engine must know.
const SECTION: &str = "ruvy-engine";

/// The parts of an engine's file.
pub struct EngineFile<'a> {
    pub manifest: Manifest,
    pub hash: Hash,
    pub archive: &'a [u8],
    pub description: &'a [u8],
}

impl<'a> EngineFile<'a> {
    /// Fails unless the bytes are a whole engine.
    pub fn open(wasm: &'a [u8]) -> Result<Self> {
        manifest::check_magic(wasm)?;
        let parts = Places::find(wasm).context(DAMAGED)?;
        ensure!(parts.record.is_some() || parts.description.is_none(), DAMAGED);
        let record = parts.record.context("it is WebAssembly, but not an engine that Ruvy made")?;
        let manifest = Manifest::parse(record)?;
        ensure!(manifest.is_engine, "it is a program, and not an engine; `ruvy engine` makes one");
        let (place, hash) = parts.hash(wasm)?;
        let is_whole = wasm[place] == hash && manifest.engine_hash == Some(hex(&hash));
        ensure!(is_whole, DAMAGED);
        let description = parts.description.context(DAMAGED)?.1;
        Ok(Self { manifest, hash, archive: &wasm[parts.archive], description })
    }
}

/// Ends a module, whose archive has room for the hash, with its description. Returns the hash.
pub fn seal(wasm: &mut Vec<u8>, description: &[u8]) -> Result<Hash> {
    let section = wasm_encoder::CustomSection { name: SECTION.into(), data: description.into() };
    wasm_encoder::Section::append_to(&section, wasm);
    let (place, hash) = Places::find(wasm)?.hash(wasm)?;
    wasm[place].copy_from_slice(&hash);
    Ok(hash)
}

pub fn hex(hash: &Hash) -> String {
    hash.iter().map(|byte| format!("{byte:02x}")).collect()
}

/// What a program says when it is given another engine. `hash` is in hexadecimal.
pub fn mismatch(hash: &str) -> String {
    let start = hash.get(..16).unwrap_or(hash);
    format!("it was built on the engine {start}, and was given another")
}

#[derive(Default)]
struct Places<'a> {
    archive: Range<usize>,
    /// With where it ends.
    description: Option<(usize, &'a [u8])>,
    record: Option<&'a [u8]>,
}

impl<'a> Places<'a> {
    fn find(wasm: &'a [u8]) -> wasmparser::Result<Self> {
        let mut places = Self::default();
        for payload in Parser::new(0).parse_all(wasm) {
            match payload? {
                Payload::DataSection(segments) => {
                    if let Some(first) = segments.into_iter().next().transpose()?
                        && matches!(first.kind, DataKind::Passive)
                    {
                        places.archive = first.range.end - first.data.len()..first.range.end;
                    }
                }
                Payload::CustomSection(section) if section.name() == SECTION => {
                    places.description = Some((section.range().end, section.data()))
                }
                Payload::CustomSection(section) if section.name() == manifest::SECTION => {
                    places.record = Some(section.data())
                }
                _ => {}
            }
        }
        Ok(places)
    }

    /// Where the hash is kept, and what it should be.
    fn hash(&self, wasm: &[u8]) -> Result<(Range<usize>, Hash)> {
        let (end, _) = self.description.context(DAMAGED)?;
        ensure!(self.archive.len() >= SIZE && self.archive.end <= end, DAMAGED);
        let place = self.archive.end - SIZE..self.archive.end;
        let hash =
            Sha256::new_with_prefix(&wasm[..place.start]).chain_update(&wasm[place.end..end]);
        Ok((place, hash.finalize().into()))
    }
}
