//! Tells which requires are for a gem's extensions, without compiling anything.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use crate::gems::installed::Installed;

const SHARED_OBJECTS: [&str; 3] = [".so", ".bundle", ".dll"];

#[derive(Default)]
pub struct Features {
    /// What they are required as, by a native build's files or by `create_makefile`.
    pub names: BTreeSet<String>,
    /// The last part of each of those, and of any name that an `Init_` function would fit.
    pub stems: BTreeSet<String>,
    /// A native build's files in the gem, by their paths there.
    pub built: Vec<String>,
}

impl Features {
    pub fn of(gem: &Installed) -> Self {
        let mut features = Self::default();
        let own = gem
            .root
            .iter()
            .flat_map(|root| gem.require_paths.iter().map(|path| (root.join(path), Some(path))));
        for (directory, in_gem) in
            own.chain(gem.extension_directories().into_iter().map(|path| (path, None)))
        {
            for (path, _) in files_below(&directory) {
                let Some(name) = SHARED_OBJECTS.iter().find_map(|end| path.strip_suffix(end))
                else {
                    continue;
                };
                features.built.extend(in_gem.map(|directory| format!("{directory}/{name}.so")));
                features.names.insert(name.into());
            }
        }
        let scripts = gem.extensions.iter().filter_map(|path| Path::new(path).parent());
        let directories = BTreeSet::from_iter(scripts.chain([Path::new("ext")]));
        for directory in
            gem.root.iter().flat_map(|root| directories.iter().map(|path| root.join(path)))
        {
            for (path, host) in files_below(&directory) {
                if [".rb", ".c", ".cc", ".cpp", ".cxx"].iter().any(|end| path.ends_with(end)) {
                    features
                        .read(&String::from_utf8_lossy(&std::fs::read(host).unwrap_or_default()));
                }
            }
        }
        features.stems.extend(features.names.iter().map(|name| stem(name).to_owned()));
        features
    }

    fn read(&mut self, text: &str) {
        let is_word = |c: char| c.is_ascii_alphanumeric() || c == '_';
        for rest in text.split("Init_").skip(1) {
            self.stems.extend(rest.split(|c| !is_word(c)).next().map(str::to_owned));
        }
        for rest in text.split("_makefile").skip(1) {
            let quoted = rest.trim_start_matches(['(', ' ']).strip_prefix(['"', '\'']);
            let name = quoted.and_then(|rest| rest.split(['"', '\'']).next());
            let is_literal = |name: &&str| !name.is_empty() && !name.contains('#');
            self.names.extend(name.filter(is_literal).map(str::to_owned));
        }
    }
}

/// What the `Init_` function for a feature is named after.
pub fn stem(feature: &str) -> &str {
    let name = feature.rsplit('/').next().unwrap_or(feature);
    name.split('.').next().unwrap_or(name)
}

/// Each by its path below the directory, and on this machine.
fn files_below(directory: &Path) -> Vec<(String, PathBuf)> {
    let (mut found, mut pending) = (Vec::new(), vec![String::new()]);
    while let Some(above) = pending.pop() {
        for entry in std::fs::read_dir(directory.join(&above)).into_iter().flatten().flatten() {
            let path = format!("{above}{}", entry.file_name().display());
            match entry.file_type().is_ok_and(|kind| kind.is_dir()) {
                true => pending.push(path + "/"),
                false => found.push((path, entry.path())),
            }
        }
    }
    found
}
