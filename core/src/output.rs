//! Writes a file whole or not at all.

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use crate::interpreter::Language;
use crate::project::has_extension;

/// Refuses an output path that cannot be written, or that would destroy a source.
pub fn check(path: &Path, language: &Language, sources: &[PathBuf]) -> Result<()> {
    let shown = path.display();
    ensure!(!path.is_dir(), "cannot write {shown}: it is a directory");
    ensure!(directory_of(path).is_dir(), "cannot write {shown}: its directory does not exist");
    if let Ok(target) = path.canonicalize() {
        let is_target = |source: &PathBuf| source.canonicalize().is_ok_and(|path| path == target);
        ensure!(
            !has_extension(&target, language) && !sources.iter().any(is_target),
            "refusing to overwrite {shown}: it is a source file"
        );
    }
    Ok(())
}

pub fn write(path: &Path, bytes: &[u8]) -> Result<()> {
    let written = match fs::metadata(path) {
        // Renaming over a device or a pipe, such as /dev/stdout, would replace the device.
        Ok(metadata) if !metadata.is_file() => fs::write(path, bytes),
        Ok(_) => path.canonicalize().and_then(|target| replace(&target, &[bytes])),
        Err(_) => replace(path, &[bytes]),
    };
    written.with_context(|| format!("cannot write {}", path.display()))
}

/// Writes the parts to a neighbouring file, then renames it over `path`.
pub fn replace(path: &Path, parts: &[&[u8]]) -> io::Result<()> {
    let mut builder = tempfile::Builder::new();
    builder.prefix(".ruvy-");
    // A temporary file is private by default. This gives it the mode of any new file.
    #[cfg(unix)]
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
    let mut file = builder.tempfile_in(directory_of(path))?;
    parts.iter().try_for_each(|part| file.write_all(part))?;
    file.persist(path)?;
    Ok(())
}

fn directory_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}
