//! Reads package.json and tsconfig.json as people save them, for the resolver.

use std::io;
use std::path::{Path, PathBuf};

use oxc_resolver::{FileMetadata, FileSystem, FileSystemOs, ResolveError};
use ruvy_core::kit::{read_source, shown};

/// JSON's parsers recurse.
const MOST_BRACKETS: usize = 128;

#[derive(Clone, Default)]
pub struct Settings;

/// The text of a settings file. If that cannot be had, it is a word that the resolver will refuse,
/// since it takes a package.json that it cannot read for none.
fn text_of(path: &Path) -> io::Result<String> {
    FileSystemOs::metadata(path)?;
    Ok(read(path).unwrap_or("unreadable".into()))
}

fn read(path: &Path) -> Result<String, String> {
    let name = shown(path).display();
    let bytes = read_source(path).map_err(|error| format!("{error:#}"))?;
    let text = String::from_utf8_lossy(&bytes).trim_start_matches('\u{feff}').to_owned();
    let mut depth = 0usize;
    for (number, line) in (1..).zip(text.lines()) {
        // Every other part of a line is in a string.
        for byte in
            line.replace("\\\\", "").replace("\\\"", "").split('"').step_by(2).flat_map(str::bytes)
        {
            depth += usize::from(b"[{".contains(&byte));
            depth = depth.saturating_sub(usize::from(b"]}".contains(&byte)));
            if depth > MOST_BRACKETS {
                return Err(format!(
                    "{name}:{number}: brackets nest past the limit of {MOST_BRACKETS}"
                ));
            }
        }
    }
    Ok(text)
}

/// A package.json. An error names the file and the line.
pub fn read_package(path: &Path) -> Result<serde_json::Value, String> {
    serde_json::from_str(&read(path)?)
        .map_err(|error| not_json(path, error.line(), &error.to_string()))
}

/// The same for an error of the resolver's.
pub fn explain(error: &ResolveError) -> String {
    match error {
        ResolveError::TsconfigLoadFailed { source, .. } => explain(source),
        ResolveError::Json(error) => {
            let is_package = error.path.ends_with("package.json");
            let own =
                if is_package { read_package(&error.path).err() } else { read(&error.path).err() };
            own.unwrap_or_else(|| not_json(&error.path, error.line.max(1), &error.message))
        }
        other => other.to_string(),
    }
}

fn not_json(path: &Path, line: usize, message: &str) -> String {
    let cause = message.split(" at line ").next().unwrap_or_default();
    format!("{}:{line}: this is not valid JSON: {cause}", shown(path).display())
}

impl FileSystem for Settings {
    fn new() -> Self {
        Self
    }

    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        text_of(path).map(String::into_bytes)
    }

    fn read_to_string(&self, path: &Path) -> io::Result<String> {
        text_of(path)
    }

    fn metadata(&self, path: &Path) -> io::Result<FileMetadata> {
        FileSystemOs::metadata(path)
    }

    fn symlink_metadata(&self, path: &Path) -> io::Result<FileMetadata> {
        FileSystemOs::symlink_metadata(path)
    }

    fn read_link(&self, path: &Path) -> Result<PathBuf, ResolveError> {
        FileSystemOs::read_link(path)
    }

    fn canonicalize(&self, path: &Path) -> io::Result<PathBuf> {
        FileSystemOs::canonicalize(path)
    }
}
