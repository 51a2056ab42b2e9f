//! Drops what a program neither loaded nor can reach.

mod code;
mod data;

use std::collections::{BTreeMap, HashSet};

use anyhow::Result;
use ruvy_core::kit::{FileSet, Module};
use ruvy_core::{BuildOptions, Stdlib};

use crate::extensions::Extension;
use crate::plan::BOOT_DIRECTORY;
use crate::reach::{OLD_PARSER, Reach};

/// The converters that `--unicode-only` keeps.
const UNICODE_CONVERTERS: [&str; 4] = ["escape", "utf_16_32", "cesu_8", "utf8_mac"];

pub struct Pruning {
    enabled: bool,
    keeps_library: bool,
    /// Each extension to keep, with the reason.
    kept: BTreeMap<String, String>,
    dropped: Vec<Extension>,
    /// Source that is loaded and will not be read again.
    spent_files: Vec<String>,
    /// The entry as it was written, before its leading statements were blanked.
    entry: (String, Vec<u8>),
}

impl Pruning {
    pub fn new(
        options: &BuildOptions,
        all: Vec<Extension>,
        reach: Reach,
        mut loaded: HashSet<String>,
    ) -> Self {
        let enabled = options.prune && options.snapshot;
        let mut kept = reach.extensions;
        let mut dropped = Vec::new();
        for extension in all {
            let name = extension.name.clone();
            let is_legacy = name
                .strip_prefix("enc/trans/")
                .is_some_and(|name| !UNICODE_CONVERTERS.contains(&name));
            if !enabled {
                kept.entry(name).or_insert("no pruning".into());
            } else if loaded.contains(&format!("{name}.so")) {
                kept.entry(name).or_insert("loaded at build time".into());
            } else if options.unicode_only && is_legacy
                || !extension.is_encoding() && !kept.contains_key(&name)
            {
                dropped.push(extension);
            }
        }
        kept.retain(|name, _| !name.starts_with("enc/"));
        if !(enabled && options.unicode_only) {
            kept.insert("legacy encodings".into(), "default; --unicode-only drops them".into());
        }

        let entry = reach.project.entry.guest;
        loaded.extend([
            entry.clone(),
            format!("{BOOT_DIRECTORY}/plan"),
            format!("{BOOT_DIRECTORY}/arguments"),
        ]);
        loaded.extend(
            ruvy_preludes::RUBY_BOOT.iter().map(|(name, _)| format!("{BOOT_DIRECTORY}/{name}")),
        );
        Self {
            enabled,
            keeps_library: options.stdlib == Stdlib::All,
            kept,
            dropped,
            spent_files: loaded
                .into_iter()
                .filter(|path| !reach.read_again.contains(path))
                .collect(),
            entry: (entry.clone(), reach.files.get(&entry).unwrap_or_default().to_vec()),
        }
    }

    pub fn apply(
        self,
        module: &mut Module,
        files: &mut FileSet,
    ) -> Result<Vec<ruvy_core::Extension>> {
        files.add(&self.entry.0, &self.entry.1)?;
        if self.enabled {
            let spent = self
                .spent_files
                .iter()
                .filter(|path| !self.keeps_library || path.starts_with(BOOT_DIRECTORY));
            spent.for_each(|path| files.hollow(path));
            let dropped = code::drop(module, &self.dropped, self.kept.contains_key(OLD_PARSER))?;
            data::drop(module, &dropped);
        }
        Ok(self.kept.iter().map(|(name, reason)| ruvy_core::Extension::new(name, reason)).collect())
    }
}
