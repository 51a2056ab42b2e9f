//! Libraries that are on the load path of this machine's Ruby without being gems.

use std::path::{Path, PathBuf};

use super::installed::expand;
use crate::assets::{self, STANDARD_DIRECTORY};

/// They share this directory in the module, at the end of the load path.
pub const SITE_LIBRARIES: &str = "/ruvy/gems/site";

/// Each is below the root, or below the home directory if it starts with a dot. Its directories
/// with a version for a name count too.
const DIRECTORIES: [&str; 10] = [
    ".rbenv/versions/*/lib/ruby/site_ruby",
    ".asdf/installs/ruby/*/lib/ruby/site_ruby",
    ".local/share/mise/installs/ruby/*/lib/ruby/site_ruby",
    ".rubies/*/lib/ruby/site_ruby",
    "usr/local/lib/site_ruby",
    "usr/local/lib/ruby/site_ruby",
    "usr/lib/ruby/site_ruby",
    "usr/local/lib/ruby/vendor_ruby",
    "usr/lib/ruby/vendor_ruby",
    "usr/share/ruby/vendor_ruby",
];

/// An older Ruby's standard library has what later ones leave to gems, such as racc.
const STANDARD_LIBRARIES: [&str; 2] = ["usr/local/lib/ruby", "usr/lib/ruby"];

pub struct Site {
    directories: Vec<PathBuf>,
    standard: Vec<PathBuf>,
}

impl Site {
    pub fn find() -> Self {
        let home = std::env::home_dir().unwrap_or_default();
        let roots = |pattern: &&str| {
            expand(if pattern.starts_with('.') { &home } else { Path::new("/") }, pattern)
        };
        let versions = |root: &PathBuf| {
            let is_version = |path: &PathBuf| {
                path.file_name().is_some_and(|name| name.as_encoded_bytes()[0].is_ascii_digit())
            };
            expand(root, "*").into_iter().filter(is_version)
        };
        Self {
            directories: DIRECTORIES
                .iter()
                .flat_map(roots)
                .flat_map(|root| versions(&root).chain([root]))
                .collect(),
            standard: STANDARD_LIBRARIES
                .iter()
                .flat_map(roots)
                .flat_map(|root| versions(&root))
                .collect(),
        }
    }

    /// The directory that has this file, which is in the library `name`. None is mixed into a
    /// library that the engine has.
    pub fn directory_of(&self, name: &str, file: &str) -> Option<&PathBuf> {
        let own = format!("{STANDARD_DIRECTORY}/{name}");
        let is_engines = assets::library_file(&format!("{own}.rb")).is_some();
        let is_new = !is_engines && assets::library_files(&own).next().is_none();
        let directories = self
            .directories
            .iter()
            .filter(|_| !is_engines)
            .chain(self.standard.iter().filter(|_| is_new));
        directories.into_iter().find(|directory| directory.join(file).is_file())
    }
}
