//! Writes the build's output, but never over a source.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use crate::base::atomic::{Access, directory_of, replace};
use crate::base::language::Language;

/// Refuses an output path that cannot be written, or that would destroy a source.
pub fn check(path: &Path, language: &Language, sources: &[PathBuf]) -> Result<()> {
    let shown = path.display();
    ensure!(!path.is_dir(), "cannot write {shown}: it is a directory");
    ensure!(directory_of(path).is_dir(), "cannot write {shown}: its directory does not exist");
    if let Ok(target) = path.canonicalize() {
        let is_target = |source: &PathBuf| source.canonicalize().is_ok_and(|path| path == target);
        ensure!(
            !language.owns(&target) && !sources.iter().any(is_target),
            "refusing to overwrite {shown}: it is a source file"
        );
    }
    Ok(())
}

pub fn write(path: &Path, bytes: &[u8]) -> Result<()> {
    let written = match fs::metadata(path) {
        // Renaming over a device or a pipe, such as /dev/stdout, would replace the device.
        Ok(metadata) if !metadata.is_file() => fs::write(path, bytes),
        Ok(_) => path.canonicalize().and_then(|target| replace(&target, &[bytes], Access::Anyone)),
        Err(_) => replace(path, &[bytes], Access::Anyone),
    };
    written.with_context(|| format!("cannot write {}", path.display()))
}
