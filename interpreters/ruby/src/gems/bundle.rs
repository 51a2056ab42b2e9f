//! The gems chosen so far. Without a lock file, they are chosen as RubyGems would choose them.

use std::collections::{BTreeSet, HashMap};
use std::path::{Path, PathBuf};

use anyhow::{Context as _, Result};
use ruvy_core::Event;
use ruvy_core::kit::{Context, Owner, Project, Source};

use super::gem::{Gem, engine_gems};
use super::installed::{GemHomes, Installed, setting};
use super::site::{SITE_LIBRARIES, Site};
use crate::assets::{ENGINE_GEMS, held};
use crate::plan::Records;
use crate::scan::{Scanner, Wanted};

/// Gems that Ruvy's own libraries stand in for.
const REPLACED: [&str; 2] = ["bundler", "timeout"];

/// They also stand in for this, on a shared engine that is too old to have it.
const OLD_BIGDECIMAL: (&str, &str) = ("bigdecimal", "3.1.9");

type Dependencies = Vec<(String, Vec<String>)>;

pub struct Bundle {
    pub gems: Vec<Gem>,
    /// The Gemfile's path in the module, and what it asks for.
    pub(super) gemfile: String,
    pub(super) wanted: Vec<Wanted>,
    /// Whether the program may use no other gem.
    pub(super) is_closed: bool,
    pub(super) homes: GemHomes,
    /// The directories that may have a gem's `.gem` file.
    pub package_places: Vec<PathBuf>,
    has_old_engine: bool,
    site: Site,
    /// The gems whose files are among the site libraries, with their versions.
    elsewhere: Vec<(String, String)>,
    /// What the chosen gems require of others.
    requirements: HashMap<String, Vec<String>>,
}

/// What choosing a gem needs.
pub struct Tools<'a, 'b> {
    pub context: &'a Context<'b>,
    pub scanner: &'a mut Scanner<'b>,
    pub project: &'a mut Project,
}

impl Bundle {
    /// One with only the gems that come with Ruby, and those of a shared engine. `directory` is
    /// where Bundler's settings are.
    pub(super) fn new(directory: &Path, tools: &Tools, shared: &[Gem]) -> Self {
        let (homes, has_old_engine) =
            (GemHomes::find(directory), !held::are_in_engine(tools.context));
        let cache = setting(directory, "BUNDLE_CACHE_PATH").unwrap_or("vendor/cache".into());
        let own_places =
            [directory.into(), directory.join(cache), tools.project.entry.host.with_file_name("")];
        let bundled = |(name, version)| {
            let root = format!("{ENGINE_GEMS}/gems/{name}-{version}");
            Gem { is_bundled: true, ..Gem::new(name, version, root, &["lib".into()]) }
        };
        let own = engine_gems("specifications")
            .filter(|(name, _)| shared.iter().all(|gem| gem.name != *name))
            .filter(|(name, _)| !has_old_engine || *name != OLD_BIGDECIMAL.0);
        let shared = shared.iter().map(|gem| Gem { is_shared: true, ..gem.clone() });
        Self {
            gems: own.map(bundled).chain(shared).collect(),
            gemfile: format!("{}/Gemfile", tools.project.directory),
            wanted: Vec::new(),
            is_closed: false,
            package_places: own_places.into_iter().chain(homes.caches()).collect(),
            homes,
            has_old_engine,
            site: Site::find(),
            elsewhere: Vec::new(),
            requirements: HashMap::new(),
        }
    }

    /// Whether one of Ruvy's own libraries stands in for a gem.
    pub(super) fn replaces(&self, name: &str) -> bool {
        REPLACED.contains(&name) || self.has_old_engine && name == OLD_BIGDECIMAL.0
    }

    /// Adds a gem, in place of the engine's own version of it.
    pub(super) fn add(
        &mut self,
        gem: Installed,
        dependencies: Vec<String>,
        project: &mut Project,
    ) -> Result<()> {
        let Some(host) = gem.root.clone() else {
            self.elsewhere.push((gem.name, gem.version));
            return Ok(());
        };
        // A gem whose source holds the entry is the project itself, and keeps its place.
        let (root, owner) = match project.entry.host.starts_with(&host) {
            true => (
                project.beside(&project.entry.host, &host)?.context("the gem has no place")?.guest,
                Owner::Project,
            ),
            false => (
                format!("/ruvy/gems/{}-{}", gem.name, gem.version),
                Owner::Package(gem.name.as_str().into()),
            ),
        };
        let added = Gem::new(&gem.name, &gem.version, root.clone(), &gem.require_paths);
        self.gems.retain(|other| other.name != gem.name);
        self.gems.push(Gem {
            dependencies,
            has_extension: gem.has_extension(),
            installed: gem.has_extension().then_some(gem),
            reached: owner == Owner::Project,
            ..added
        });
        project.mount_at(Source { host, guest: root, owner });
        Ok(())
    }

    /// The installed gem that `require` would activate for this feature, and whether it has a C extension.
    pub fn provider(&self, feature: &str) -> Option<(String, bool)> {
        let is_open = !self.is_closed && !feature.starts_with(['/', '.']);
        // Another version's Ruby files would not suit the engine's own extension.
        let is_engines = |gem: &Installed| {
            engine_gems("specifications/default")
                .any(|(name, _)| gem.has_extension() && name == gem.name)
        };
        let found = self
            .homes
            .providing(feature)
            .filter(|gem| is_open && self.gem(&gem.name).is_none() && !is_engines(gem));
        let best =
            found.min_by_key(|gem| (!self.requirements.contains_key(&gem.name), &gem.name))?;
        Some((best.name.clone(), best.has_extension()))
    }

    /// As `require` does: the highest version that has the feature, even a pre-release.
    pub fn activate_for(&mut self, name: &str, feature: &str, tools: &mut Tools) -> Result<()> {
        let all: Vec<_> =
            self.homes.providing(feature).filter(|gem| gem.name == name).cloned().collect();
        let mut candidates = self.fitting(name, &all, tools)?;
        if candidates.is_empty() {
            let wanted = self.requirements.get(name).cloned().unwrap_or_default().join(", ");
            let warning = format!(
                "no installed {name} is {wanted}, as other gems require; using {}",
                all[0].version
            );
            tools.context.report(Event::Warning(&warning));
            candidates = all;
        }
        self.activate_first(candidates, tools)
    }

    /// As `gem` does: a pre-release only if one is asked for, or if nothing else fits. If none
    /// fits at all, the call itself raises.
    pub fn request(
        &mut self,
        name: &str,
        requirements: &[String],
        tools: &mut Tools,
    ) -> Result<()> {
        if self.is_closed || self.is_settled(name, requirements, tools)? {
            return Ok(());
        }
        self.requirements.entry(name.into()).or_default().extend_from_slice(requirements);
        let mut candidates =
            self.fitting(name, &Vec::from_iter(self.homes.named(name).cloned()), tools)?;
        let is_pre_release = |text: &str| text.contains(|c: char| c.is_ascii_alphabetic());
        if !requirements.iter().any(|text| is_pre_release(text)) {
            candidates.sort_by_key(|gem| is_pre_release(&gem.version));
        }
        self.activate_first(candidates, tools)
    }

    /// Whether the gem is chosen already. The engine's own serves for as long as it fits.
    fn is_settled(&self, name: &str, requirements: &[String], tools: &mut Tools) -> Result<bool> {
        Ok(match self.gem(name) {
            Some(gem) if gem.is_bundled && !gem.reached => {
                !tools.scanner.choose(requirements, &[&gem.version])?.is_empty()
            }
            Some(_) => true,
            None => {
                self.replaces(name)
                    || engine_gems("specifications/default").any(|(own, _)| own == name)
            }
        })
    }

    fn fitting(&self, name: &str, all: &[Installed], tools: &mut Tools) -> Result<Vec<Installed>> {
        let versions = BTreeSet::from_iter(all.iter().map(|gem| gem.version.as_str()));
        let requirements = self.requirements.get(name).map_or(&[][..], Vec::as_slice);
        let chosen = tools.scanner.choose(requirements, &Vec::from_iter(versions))?;
        Ok(chosen
            .iter()
            .filter_map(|version| all.iter().find(|gem| gem.version == *version).cloned())
            .collect())
    }

    /// Activates the first that agrees with the gems chosen so far.
    fn activate_first(&mut self, candidates: Vec<Installed>, tools: &mut Tools) -> Result<()> {
        let mut first = None;
        for gem in candidates {
            let dependencies = dependencies_of(&gem, tools.scanner);
            match self.conflict(&dependencies, tools)? {
                None => return self.activate(gem, dependencies, tools),
                Some(conflict) => _ = first.get_or_insert((gem, dependencies, conflict)),
            }
        }
        let Some((gem, dependencies, conflict)) = first else { return Ok(()) };
        let warning =
            format!("{} {} {conflict}; choose their versions in a Gemfile", gem.name, gem.version);
        tools.context.report(Event::Warning(&warning));
        self.activate(gem, dependencies, tools)
    }

    fn conflict(&self, dependencies: &Dependencies, tools: &mut Tools) -> Result<Option<String>> {
        for (name, requirements) in dependencies {
            if let Some(gem) =
                self.gem(name).filter(|gem| !gem.is_bundled && !gem.load_paths.is_empty())
                && tools.scanner.choose(requirements, &[&gem.version])?.is_empty()
            {
                return Ok(Some(format!(
                    "needs {name} {}, but {} is required first",
                    requirements.join(", "),
                    gem.version
                )));
            }
        }
        Ok(None)
    }

    /// A dependency is activated at once if only one version fits, and otherwise when it is required.
    fn activate(
        &mut self,
        gem: Installed,
        dependencies: Dependencies,
        tools: &mut Tools,
    ) -> Result<()> {
        self.add(gem, dependencies.iter().map(|(name, _)| name.clone()).collect(), tools.project)?;
        for (name, requirements) in dependencies {
            if self.is_settled(&name, &requirements, tools)?
                || self.elsewhere.iter().any(|(other, _)| *other == name)
            {
                continue;
            }
            self.requirements.entry(name.clone()).or_default().extend(requirements);
            let candidates =
                self.fitting(&name, &Vec::from_iter(self.homes.named(&name).cloned()), tools)?;
            if candidates.len() == 1 || self.gem(&name).is_some() {
                self.activate_first(candidates, tools)?;
            }
        }
        Ok(())
    }

    /// Adds the site library that has this feature, and returns whether there was one.
    pub fn add_site_library(&mut self, feature: &str, project: &mut Project) -> bool {
        let stem = feature.trim_end_matches(".rb");
        let (name, file) = (stem.split('/').next().unwrap_or(stem), format!("{stem}.rb"));
        let Some(directory) =
            self.site.directory_of(name, &file).filter(|_| !feature.starts_with(['/', '.']))
        else {
            return false;
        };
        let mut mount = |path: &str| {
            project.mount_at(Source {
                host: directory.join(path),
                guest: format!("{SITE_LIBRARIES}/{path}"),
                owner: Owner::Package(name.into()),
            });
        };
        mount(&file);
        if self.gem(name).is_none() {
            mount(name);
            let installed = self.homes.named(name).find(|gem| gem.has_extension()).cloned();
            self.gems.push(Gem {
                has_extension: installed.is_some(),
                installed,
                ..Gem::new(name, "0", format!("{SITE_LIBRARIES}/{name}"), &[])
            });
        }
        true
    }

    pub fn gem(&self, name: &str) -> Option<&Gem> {
        self.gems.iter().find(|gem| gem.name == name)
    }

    pub fn gem_mut(&mut self, name: &str) -> Option<&mut Gem> {
        self.gems.iter_mut().find(|gem| gem.name == name)
    }

    /// Every name that `Bundler.require` may try.
    pub fn automatic_requires(&self) -> BTreeSet<String> {
        let names = |gem: &Wanted| {
            gem.requires.clone().unwrap_or(vec![gem.name.clone(), gem.name.replace('-', "/")])
        };
        self.wanted.iter().flat_map(names).collect()
    }

    /// What `rubygems.rb` and `bundler.rb` need to know.
    pub fn records(&self) -> Records {
        let mut records = Records::default();
        records.push("gemfile", &self.gemfile, "");
        let is_wanted = |gem: &Gem| self.wanted.iter().any(|wanted| wanted.name == gem.name);
        let known = self.gems.iter().filter(|gem| !gem.load_paths.is_empty());
        for gem in
            known.filter(|gem| gem.reached || !gem.is_bundled || !self.is_closed || is_wanted(gem))
        {
            records.push(
                "gem",
                format!("{} {}", gem.name, gem.version),
                format!("{}\n{}", gem.root, gem.load_paths.join("\n")),
            );
        }
        let elsewhere =
            self.elsewhere.iter().map(|(name, version)| (name.as_str(), version.as_str()));
        let built_in: Vec<_> = engine_gems("specifications/default")
            .chain(self.has_old_engine.then_some(OLD_BIGDECIMAL))
            .collect();
        for (name, version) in elsewhere.chain(built_in) {
            records.push("gem", format!("{name} {version}"), "");
        }
        for gem in &self.wanted {
            match &gem.requires {
                Some(names) => {
                    names.iter().for_each(|name| records.push("require", name, &gem.groups))
                }
                None => records.push("try", &gem.name, &gem.groups),
            }
        }
        records
    }
}

/// If a gemspec does not run, the names that RubyGems wrote in it still serve.
fn dependencies_of(gem: &Installed, scanner: &mut Scanner) -> Dependencies {
    let text = std::fs::read_to_string(&gem.gemspec).unwrap_or_default();
    let written = text
        .split("add_runtime_dependency(%q<")
        .skip(1)
        .filter_map(|rest| Some((rest.split_once('>')?.0.into(), Vec::new())));
    match text.contains("dependency").then(|| scanner.read_gemspec(&gem.gemspec)) {
        Some(Ok(spec)) => spec.dependencies,
        _ => written.collect(),
    }
}
