//! Writes a file whole or not at all.

use std::io::{self, Write};
use std::path::Path;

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

pub fn directory_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}
