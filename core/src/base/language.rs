//! Facts about a language and its engine.

use std::path::Path;

/// Facts about a language and its engine.
#[derive(Debug)]
pub struct Language {
    /// The name that `--lang` takes.
    pub name: &'static str,
    /// The extensions of its source files, without the dot.
    pub extensions: &'static [&'static str],
    /// The engine and its version.
    pub engine: &'static str,
    /// The licence notices that must go with a module.
    pub notices: &'static str,
}

impl Language {
    /// Whether a path has one of the language's extensions.
    #[doc(hidden)]
    pub fn owns(&self, path: &Path) -> bool {
        let extension = path.extension().unwrap_or_default();
        self.extensions.iter().any(|known| extension.eq_ignore_ascii_case(known))
    }
}
