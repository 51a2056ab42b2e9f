//! Makes the engine and gets the libraries, and stores them, compressed, for the crate to embed.

mod engine;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::{env, fs};

use anyhow::{Context, Result};
use ruvy_fetch::{LIBRARIES, LIBRARY_TARBALLS, QUICKJS};

/// What Intl uses of each locale.
const CLDR: [&str; 7] = [
    "/ca-gregorian.json",
    "/currencies.json",
    "/dateFields.json",
    "/listPatterns.json",
    "/numbers.json",
    "/timeZoneNames.json",
    "/units.json",
];

fn main() -> Result<()> {
    let inputs = ["build", "guest", "patches", "src/adapt", "src/prune.rs"];
    ruvy_fetch::fingerprint(&inputs, QUICKJS.sha256.as_bytes())?;
    println!("cargo::rerun-if-env-changed={}", QUICKJS.variable);
    println!("cargo::rerun-if-env-changed={LIBRARY_TARBALLS}");
    let out = PathBuf::from(env::var_os("OUT_DIR").context("OUT_DIR is not set")?);
    let [engine, license] = engine::compile(&out)?;
    fs::write(out.join("engine.zst"), zstd::bulk::compress(&engine, 3)?)?;
    let notices = [&b"QuickJS-NG:\n\n"[..], &license, &pack_libraries(&out)?].concat();
    Ok(fs::write(out.join("notices.txt"), notices)?)
}

/// Writes the file that `library/pack.rs` reads, and returns the libraries' notices.
fn pack_libraries(out: &Path) -> Result<Vec<u8>> {
    let (mut pack, mut notices) = (Vec::new(), Vec::new());
    for (package, starts) in LIBRARIES {
        let name = package.spec.rsplit_once('@').context("a library has no version")?.0;
        let is_wanted = |path: &str| {
            let is_code = [".js", ".cjs", ".mjs", ".json"].iter().any(|end| path.ends_with(end));
            let is_used = !path.starts_with("main/") || CLDR.iter().any(|end| path.ends_with(end));
            is_code && is_used && starts.split(' ').any(|start| path.starts_with(start))
        };
        let mut files = package.unpack(|path| is_wanted(path) || path.starts_with("LICENSE"))?;
        let (_, license) = files
            .extract_if(.., |path, _| path.starts_with("LICENSE"))
            .next()
            .context("no licence")?;
        notices.extend(
            format!("\n---- {}, in modules that use it\n\n", package.spec).bytes().chain(license),
        );
        for (path, contents) in &files {
            let base = base_of(path, &files);
            let dictionary = base.as_ref().map_or(&[][..], |base| &files[base]);
            let packed =
                zstd::bulk::Compressor::with_dictionary(3, dictionary)?.compress(contents)?;
            let base = base.map_or(String::new(), |base| format!("{name}/{base}"));
            for part in [format!("{name}/{path}").as_bytes(), base.as_bytes(), &packed] {
                pack.extend(u32::try_from(part.len())?.to_le_bytes().iter().chain(part));
            }
        }
    }
    fs::write(out.join("libraries.pack"), pack)?;
    Ok(notices)
}

/// A locale's file is much like its parent's, and a language's has the same keys as English.
fn base_of(path: &str, files: &BTreeMap<String, Vec<u8>>) -> Option<String> {
    let (locale, file) = path.strip_prefix("main/")?.split_once('/')?;
    let parent = locale.rsplit_once('-').map_or("en", |(parent, _)| parent);
    Some(format!("main/{parent}/{file}")).filter(|base| base != path && files.contains_key(base))
}
