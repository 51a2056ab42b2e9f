//! Says which of the project's files only define new names. `scan/definitions.rb` reads their source,
//! and `boot/late.rb` checks what only a running program can tell.

use std::collections::{BTreeMap, BTreeSet};

use ruvy_core::kit::LateFiles;

use crate::scan::mentions;

/// Code with one of these words may list what has been defined.
const LISTS_NAMES: [&str; 4] = ["constants", "descendants", "each_object", "subclasses"];

/// The kind of a module that a file only opens, to define others in it.
const NAMESPACE: &str = "namespace";

/// What each of the project's files does as it loads.
#[derive(Default)]
pub struct Definitions {
    files: BTreeMap<String, File>,
    /// A file that may list names, and the word that it has.
    lister: Option<(String, &'static str)>,
}

#[derive(Default)]
struct File {
    /// Each with its kind: a top-level `method`, a constant that it defines `whole`, or a `namespace`.
    names: BTreeSet<(String, String)>,
    /// The first line that does more.
    other: Option<String>,
}

impl Definitions {
    /// `said` is the scanner's answer.
    pub fn add(&mut self, path: &str, text: &str, said: Vec<Vec<String>>) {
        let file = self.files.entry(path.into()).or_default();
        for [kind, text] in said.into_iter().flat_map(<[String; 2]>::try_from) {
            if kind == "other" {
                file.other.get_or_insert(text);
            } else {
                file.names.insert((kind, text));
            }
        }
        let code = || text.lines().filter(|line| !line.trim_start().starts_with('#'));
        let is_used = |word: &&str| code().any(|line| mentions(line, word));
        if let Some(word) = LISTS_NAMES.into_iter().find(is_used) {
            self.lister.get_or_insert((path.into(), word));
        }
    }
}

impl LateFiles for Definitions {
    fn objection(&self, path: &str) -> Option<String> {
        let Some(file) = self.files.get(path) else {
            return Some(format!("the build has not read {path}"));
        };
        if let Some(line) = &file.other {
            return Some(format!("{path}:{line} does more than define new names"));
        }
        if let Some((lister, word)) = &self.lister {
            return Some(format!("`{word}` in {lister} could show what it defines"));
        }
        self.files.iter().filter(|(other, _)| *other != path).find_map(|(other, theirs)| {
            let mut shared = file.names.intersection(&theirs.names);
            let (_, name) = shared.find(|(kind, _)| kind != NAMESPACE)?;
            Some(format!("{other} defines {name} too"))
        })
    }

    fn checked_load(&self, path: &str, own_files: &[&str]) -> Vec<u8> {
        let mut fields = vec!["load", path];
        for (own, file) in own_files.iter().filter_map(|own| self.files.get_key_value(*own)) {
            fields.extend(file.names.iter().flat_map(|(kind, name)| [&**own, kind, name]));
        }
        fields.join("\0").into()
    }

    fn compilation(&self, path: &str) -> Option<Vec<u8>> {
        Some(format!("compile\0{path}").into())
    }
}
