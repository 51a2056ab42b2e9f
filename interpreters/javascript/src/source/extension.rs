//! A file's extension, which some tools save in capitals.

use std::path::Path;

pub fn extension_of(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase()
}
