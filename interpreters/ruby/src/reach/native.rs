//! Resolves a require of a gem's C extension, and has that compiled.
//!
//! Where a native Ruby has the shared object, a module has a marker. So Ruby's own search finds it.

use anyhow::Result;
use ruvy_core::Event;
use ruvy_core::kit::{Owner, below, guest_path};

use super::pattern;
use super::state::{NativeGem, Need, Search};
use crate::assets::{ENGINE_GEMS, held};
use crate::gems::gem::{Gem, engine_gems};
use crate::gems::site::SITE_LIBRARIES;
use crate::native;
use crate::native::features::{Features, stem};
use crate::scan::FactKind;

impl Search<'_> {
    /// Returns whether the need is of an extension that the module will have.
    pub fn resolve_native(&mut self, need: &Need) -> Result<bool> {
        let is_of_another_kind = [".rb", ".jar"].iter().any(|end| need.fact.text.ends_with(end));
        if need.fact.kind == FactKind::Load || is_of_another_kind {
            return Ok(false);
        } else if self.resolve_held(need)? || self.resolve_shared(need) {
            return Ok(true);
        } else if self.tree.owner(&need.from).is_built_in() {
            return Ok(false);
        }
        let native = self.reach.bundle.gems.iter().filter(|gem| gem.has_extension);
        for gem in Vec::from_iter(native.cloned()) {
            if self.is_extension_of(&gem, need) {
                return self.add_extension(&gem, need);
            }
        }
        Ok(false)
    }

    /// Where Ruby would look for the shared object.
    fn candidates(&self, need: &Need) -> Vec<String> {
        let file = format!("{}.so", need.fact.text.trim_end_matches(".so"));
        self.directories(need).iter().map(|directory| guest_path(directory, &file)).collect()
    }

    fn resolve_shared(&self, need: &Need) -> bool {
        let Some(shared) = self.context.shared else { return false };
        self.candidates(need).iter().any(|path| shared.files.get(path).is_some())
    }

    fn resolve_held(&mut self, need: &Need) -> Result<bool> {
        let name = need.fact.text.trim_end_matches(".so");
        let found = held::GEMS.into_iter().find(|(_, feature)| *feature == name);
        let Some((gem, _)) = found.filter(|_| held::are_in_engine(self.context)) else {
            return Ok(false);
        };
        let is_engines = self.reach.bundle.gem(gem).is_some_and(|gem| gem.is_bundled);
        if is_engines {
            self.add_held(gem, &self.reason(need))?;
        }
        Ok(is_engines)
    }

    /// Keeps the C of one of the gems that come with Ruby.
    pub fn add_held(&mut self, name: &str, reason: &str) -> Result<()> {
        let versions = engine_gems("specifications").filter(|(gem, _)| *gem == name);
        for ((_, version), (_, feature)) in
            versions.zip(held::GEMS.iter().filter(|(gem, _)| *gem == name))
        {
            let path = format!("{ENGINE_GEMS}/gems/{name}-{version}/lib/{feature}.so");
            self.reach.files.add(&path, &held::marker(name), Owner::Package(name.into()))?;
        }
        self.reach.extensions.entry(name.into()).or_insert(reason.into());
        self.add_gem_data(name)
    }

    fn features(&mut self, gem: &Gem) -> &Features {
        let read = || NativeGem {
            features: gem.installed.as_ref().map(Features::of).unwrap_or_default(),
            built: None,
        };
        &self.native.entry(gem.name.clone()).or_insert_with(read).features
    }

    fn is_extension_of(&mut self, gem: &Gem, need: &Need) -> bool {
        let (name, from) = (need.fact.text.trim_end_matches(".so"), &need.from);
        let is_own = self.tree.owner(from) == Owner::Package(gem.name.as_str().into())
            || [from, name].iter().any(|path| below(path, &gem.root).is_some());
        let (features, is_literal) = (self.features(gem), pattern::base(name).is_none());
        if features.stems.is_empty() {
            // A distribution has moved the extension, so what is sure to be needed must be that.
            return is_literal && (is_own && !need.fact.optional || name == gem.name);
        }
        features.names.contains(name)
            || name == gem.name && features.stems.contains(name)
            || is_own && features.stems.iter().any(|own| pattern::matches(stem(name), own))
    }

    fn add_extension(&mut self, gem: &Gem, need: &Need) -> Result<bool> {
        let wanted = stem(&need.fact.text);
        let (Some(installed), None) = (&gem.installed, self.context.shared) else {
            let flags = format!("this --gemfile, or -r {}", gem.name);
            let what = format!("the C extension of the gem {}", gem.name);
            // The engine's path is this machine's, and so is for the build's message alone.
            let reason = format!("the shared engine lacks {what}");
            let problem = self.context.shared.map(|engine| engine.lacks(&what, &flags).to_string());
            return Ok(self.fail(need, problem.unwrap_or(reason.clone()), reason));
        };
        if self.native[&gem.name].built.is_none() {
            let built =
                native::compile(self.context, installed, &self.reach.bundle.package_places)?;
            for warning in &built.warnings {
                self.context.report(Event::Warning(&format!("the gem {} {warning}", gem.name)));
            }
            self.native.entry(gem.name.clone()).and_modify(|own| own.built = Some(built));
        }
        let NativeGem { features, built: Some(built) } = &self.native[&gem.name] else {
            return Ok(false);
        };
        let found =
            built.extensions.iter().find(|each| pattern::matches(wanted, stem(&each.feature)));
        let Some((extension, library)) =
            found.and_then(|each| Some((each, each.library.as_ref()?)))
        else {
            let Some(problem) = built.problems.first() else { return Ok(false) };
            let problem =
                format!("cannot build the C extension of the gem {}: {problem}", gem.name);
            return Ok(self.fail(need, problem.clone(), problem));
        };

        let markers = self.marker_paths(gem, features, &extension.feature, need);
        let owner = Owner::Package(gem.name.as_str().into());
        for path in &markers {
            self.reach.files.add(path, &held::marker(&library.name), owner.clone())?;
        }
        if self.reach.extensions.contains_key(&library.name) {
            return Ok(true);
        }
        self.reach.extensions.insert(library.name.clone(), self.reason(need));
        self.reach.libraries.push(library.clone());
        built.requires.clone().iter().for_each(|feature| self.need(feature, &markers[0], 0));
        // C may come by a local time with no word of it in any Ruby.
        self.add_zones()?;
        self.add_gem_data(&gem.name).map(|()| true)
    }

    /// Where RubyGems would put the shared object, where a native build has put one, and where the
    /// gem is sure that one is.
    fn marker_paths(&self, gem: &Gem, features: &Features, name: &str, need: &Need) -> Vec<String> {
        let top = gem.load_paths.first().map_or(SITE_LIBRARIES, String::as_str);
        let mut paths = vec![guest_path(top, &format!("{name}.so"))];
        let built = features.built.iter().filter(|path| stem(path) == stem(name));
        paths.extend(built.map(|path| guest_path(&gem.root, path)));

        let candidates = self.candidates(need);
        let is_sure = !need.fact.optional && pattern::base(&need.fact.text).is_none();
        if is_sure && !candidates.iter().any(|path| paths.contains(path)) {
            paths.extend(candidates.into_iter().find(|path| below(path, &gem.root).is_some()));
        }
        paths
    }

    /// The build tells the `problem`, and a run the `reason`.
    fn fail(&mut self, need: &Need, problem: String, reason: String) -> bool {
        self.reach.absent.insert(stem(&need.fact.text).into(), reason);
        self.failing.push((need.clone(), problem));
        false
    }

    /// What the extensions of some of the gems are required as.
    pub fn extension_names(&mut self, is_wanted: fn(&Gem) -> bool) -> Vec<(Gem, String)> {
        let gems = self.reach.bundle.gems.iter().filter(|gem| gem.has_extension && is_wanted(gem));
        let mut names = Vec::new();
        for gem in Vec::from_iter(gems.cloned()) {
            names.extend(self.features(&gem).names.iter().map(|name| (gem.clone(), name.clone())));
        }
        names
    }

    /// Has a run that requires an extension by a computed name be told how to get it.
    pub fn explain_unreached(&mut self) {
        for (gem, name) in self.extension_names(|gem| gem.reached) {
            if self.native[&gem.name].built.is_none() {
                let reason = format!(
                    "the C extension of the gem {} is not in this module: build with -r {name}",
                    gem.name
                );
                self.reach.absent.entry(stem(&name).into()).or_insert(reason);
            }
        }
    }
}
