//! Resolves one require as Ruby would, and adds what it finds.

use anyhow::Result;
use ruvy_core::kit::{Owner, guest_path};

use super::pattern;
use super::state::{Need, Search};
use crate::assets::STANDARD_DIRECTORY;
use crate::extensions::OLD_PARSER;
use crate::scan::{FactKind, mentions};

/// Requires in the standard library that never run on this engine, and would cost megabytes.
const NEVER_REQUIRED: [(&str, &str); 2] = [("/securerandom.rb", "openssl"), ("/pp.rb", OLD_PARSER)];

/// Features that are part of the core, and need no file.
const PROVIDED: [&str; 7] =
    ["complex", "enumerator", "fiber", "rational", "ruby2_keywords", "set", "thread"];

impl Search<'_> {
    /// Returns whether the need is met.
    pub(super) fn resolve(&mut self, need: &Need) -> Result<bool> {
        let (name, from) = (need.fact.text.as_str(), need.from.as_str());
        if NEVER_REQUIRED.iter().any(|(file, feature)| {
            from.strip_prefix(STANDARD_DIRECTORY) == Some(file) && name == *feature
        }) {
            return Ok(true);
        }
        // RubyGems' methods load what it needs to install gems.
        if need.fact.optional && from.starts_with(&format!("{STANDARD_DIRECTORY}/rubygems")) {
            return Ok(true);
        }
        if name.starts_with('/') {
            self.tree.admit(pattern::base(name).unwrap_or(&guest_path(name, "..")), from);
        }
        if pattern::base(name).is_some() {
            return self.resolve_pattern(need);
        }
        if let Some(path) = self.find_file(need) {
            if need.fact.kind == FactKind::Load {
                self.reach.read_again.insert(path.clone());
            }
            if !need.fact.optional {
                self.loads.entry(from.into()).or_default().push(path.clone());
            }
            return self.add_code(&path).map(|()| true);
        }
        if PROVIDED.contains(&name) || self.keep_extension(name.trim_end_matches(".so"), need)? {
            return Ok(true);
        }
        Ok(self.resolve_native(need)? || self.activate(need)? && self.resolve(need)?)
    }

    /// Adds the installed gem or site library that has a feature, and returns whether there was one.
    ///
    /// What a gem merely tries to load is added if it depends on it, or if the project names it.
    fn activate(&mut self, need: &Need) -> Result<bool> {
        let (feature, owner) = (need.fact.text.as_str(), self.tree.owner(&need.from));
        if owner.is_built_in() {
            return Ok(false);
        }
        let Some((name, has_extension)) = self.reach.bundle.provider(feature) else {
            let is_new =
                self.with_bundle(|bundle, tools| bundle.add_site_library(feature, tools.project));
            return Ok(is_new && self.find_file(need).is_some());
        };
        if let Owner::Package(by) = owner
            && need.fact.optional
            && !self.reach.bundle.gem(&by).is_some_and(|gem| gem.dependencies.contains(&name))
            && !mentions(&self.own_text, &name)
        {
            self.left_out.extend((!has_extension).then_some(name));
            return Ok(false);
        }
        self.with_bundle(|bundle, tools| bundle.activate_for(&name, feature, tools)).map(|()| true)
    }

    pub(super) fn add_load_path(&mut self, directory: &str, from: &str) {
        let directory = guest_path(&self.tree.project.directory, directory);
        if pattern::base(&directory).is_none() && !self.added_dirs.contains(&directory) {
            self.tree.admit(&directory, from);
            self.added_dirs.push(directory);
        }
    }

    /// Adds all of a gem's code, for a gem whose requires cannot be followed.
    pub(super) fn add_whole_gem(&mut self, name: &str) -> Result<()> {
        let Some(gem) = self.reach.bundle.gem_mut(name) else { return Ok(()) };
        if !std::mem::replace(&mut gem.whole, true) {
            let own = Vec::from_iter(gem.load_paths.is_empty().then(|| gem.root.clone()));
            for directory in [own, gem.load_paths.clone()].concat() {
                self.tree
                    .list(&directory)?
                    .iter()
                    .filter(|path| path.ends_with(".rb"))
                    .try_for_each(|path| self.add_code(path))?;
            }
        }
        Ok(())
    }

    fn find_file(&self, need: &Need) -> Option<String> {
        let name = &need.fact.text;
        let exact = need.fact.kind == FactKind::Load || name.ends_with(".rb");
        let name = if exact { name.clone() } else { format!("{name}.rb") };
        self.directories(need)
            .iter()
            .map(|directory| guest_path(directory, &name))
            .find(|path| self.tree.is_file(path))
    }

    fn resolve_pattern(&mut self, need: &Need) -> Result<bool> {
        let name = need.fact.text.as_str();
        let owner = self.tree.owner(&need.from);
        if let Owner::Package(gem) = &owner {
            self.add_whole_gem(gem)?;
        }
        let is_native = self.resolve_native(need)?;
        // A name of which nothing is known, even beside the entry, could mean any file.
        let unknown = name
            .strip_prefix(&self.tree.project.directory)
            .map_or(name, |rest| rest.trim_start_matches('/'));
        if unknown.starts_with(pattern::ANYTHING) {
            return Ok(is_native);
        }
        let mut found = is_native;
        for directory in self.directories(need) {
            let pattern = guest_path(&directory, name);
            let with_extension = format!("{pattern}.rb");
            for path in self.tree.list(pattern::base(&pattern).unwrap_or(&directory))? {
                // What a library might be asked to load is no reason to embed the user's other files.
                let is_open = owner == Owner::Project || self.tree.owner(&path) != Owner::Project;
                if is_open
                    && path.ends_with(".rb")
                    && (pattern::matches(&pattern, &path)
                        || pattern::matches(&with_extension, &path))
                {
                    if need.fact.kind == FactKind::Load {
                        self.reach.read_again.insert(path.clone());
                    }
                    self.add_code(&path)?;
                    found = true;
                }
            }
        }
        for extension in self.known_extensions {
            if pattern::matches(name.trim_end_matches(".so"), &extension.name) {
                found |= self.keep_extension(&extension.name, need)?;
            }
        }
        Ok(found)
    }

    /// Keeps an extension if the engine has it, and follows the requires in its C code.
    fn keep_extension(&mut self, name: &str, need: &Need) -> Result<bool> {
        let extension = self.known_extensions.iter().find(|extension| extension.name == name);
        if extension.is_none() && name != OLD_PARSER {
            return Ok(false);
        }
        if !self.reach.extensions.contains_key(name) {
            self.reach.extensions.insert(name.into(), self.reason(need));
            for feature in extension.iter().flat_map(|extension| &extension.may_require) {
                self.need(feature, &format!("{STANDARD_DIRECTORY}/{name}.so"), 0);
            }
        }
        Ok(true)
    }
}
