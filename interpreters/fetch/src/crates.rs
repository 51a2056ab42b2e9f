//! Has Cargo download a crate that is wanted for its files, and is not to be compiled.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use anyhow::{Context, Result, ensure};

/// Returns the path of the crate's archive in Cargo's cache.
pub fn download(name: &str, version: &str, scratch: &Path) -> Result<PathBuf> {
    let manifest = format!(
        "[workspace]\n[package]\nname = 'scratch'\nedition = '2024'\n[lib]\npath = 'lib.rs'\n\
         [dependencies]\n{name} = '={version}'\n"
    );
    fs::write(scratch.join("Cargo.toml"), manifest)?;
    let mut cargo = Command::new(env::var_os("CARGO").unwrap_or("cargo".into()));
    let output = cargo.args(["metadata", "--format-version=1"]).current_dir(scratch).output()?;
    ensure!(output.status.success(), "cargo failed:\n{}", String::from_utf8_lossy(&output.stderr));

    let metadata: serde_json::Value = serde_json::from_slice(&output.stdout)?;
    let mut packages = metadata["packages"].as_array().into_iter().flatten();
    let manifest = packages.find(|package| package["name"] == name);
    let manifest = manifest.and_then(|package| package["manifest_path"].as_str());
    manifest.and_then(|path| archive_of(Path::new(path))).context("cargo did not say where it is")
}

/// `src/REGISTRY/CRATE/Cargo.toml` was unpacked from `cache/REGISTRY/CRATE.crate`.
fn archive_of(manifest: &Path) -> Option<PathBuf> {
    let unpacked = manifest.parent()?;
    let registry = unpacked.parent()?;
    let cache = registry.parent()?.with_file_name("cache").join(registry.file_name()?);
    Some(cache.join(format!("{}.crate", unpacked.file_name()?.display())))
}
