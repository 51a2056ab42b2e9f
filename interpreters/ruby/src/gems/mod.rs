//! The gems that a program may use: those of its Gemfile, and those that come with Ruby.

mod installed;
mod lockfile;

use std::collections::{BTreeSet, HashSet};
use std::path::{Path, PathBuf};

use anyhow::{Context as _, Result, anyhow, bail, ensure};
use installed::{GemHomes, Installed};
use lockfile::{Locked, Origin};
use ruvy_core::kit::{Context, Owner, Project, Source, guest_path, read_source};
use ruvy_core::{BuildOptions, Event};

use crate::assets::{self, ENGINE_GEMS};
use crate::plan::Records;
use crate::scan::{Scanner, Wanted};

/// Gems that Ruvy's own libraries stand in for.
const REPLACED: [&str; 3] = ["bigdecimal", "bundler", "timeout"];

/// Gems that work without their C extension.
const EXTENSION_IS_OPTIONAL: [&str; 1] = ["racc"];

/// What a gem has for its developers, and never reads.
const NOT_DATA_DIRECTORIES: [&str; 13] = [
    "benchmark",
    "bin",
    "doc",
    "docs",
    "example",
    "examples",
    "exe",
    "ext",
    "node_modules",
    "sig",
    "spec",
    "test",
    "vendor/bundle",
];
const NOT_DATA_EXTENSIONS: [&str; 9] =
    ["rb", "rbs", "gem", "gemspec", "md", "rdoc", "so", "bundle", "jar"];

pub struct Gem {
    pub name: String,
    pub version: String,
    /// Its directory in the module.
    pub root: String,
    pub load_paths: Vec<String>,
    dependencies: Vec<String>,
    /// Whether it comes with Ruby.
    pub is_bundled: bool,
    /// Whether the program reaches any of its code, and whether it may reach all.
    pub reached: bool,
    pub whole: bool,
}

pub struct Bundle {
    pub gems: Vec<Gem>,
    /// What the Gemfile asks for, if there is one. Without one, any installed gem may be required.
    wanted: Option<Vec<Wanted>>,
    homes: GemHomes,
}

/// The Gemfile to use, which must have a lock file.
pub fn find_gemfile(options: &BuildOptions, project: &mut Project) -> Result<Option<Source>> {
    let Some(path) = &options.gemfile else {
        let beside = ["Gemfile", "gems.rb"].map(|name| project.entry.host.with_file_name(name));
        let found = beside.iter().find(|path| path.is_file() && lock_path(path).is_file());
        return found.map(|path| project.mount(path)).transpose();
    };
    let gemfile = project.mount(path)?;
    ensure!(
        lock_path(path).is_file(),
        "{} does not exist; run `bundle install`",
        lock_path(path).display()
    );
    Ok(Some(gemfile))
}

fn lock_path(gemfile: &Path) -> PathBuf {
    if gemfile.ends_with("gems.rb") {
        gemfile.with_extension("locked")
    } else {
        gemfile.with_added_extension("lock")
    }
}

impl Bundle {
    pub fn read(
        context: &Context,
        gemfile: Option<Source>,
        scanner: &mut Scanner,
        project: &mut Project,
    ) -> Result<Self> {
        let directory = gemfile.as_ref().unwrap_or(&project.entry).host.with_file_name("");
        let mut bundle = Self { gems: Vec::new(), wanted: None, homes: GemHomes::find(&directory) };
        if let Some(gemfile) = gemfile {
            let path = lock_path(&gemfile.host);
            let locked = lockfile::parse(&String::from_utf8_lossy(&read_source(&path)?));
            let locked = locked.map_err(|error| anyhow!("{}:{error}", path.display()))?;
            read_source(&gemfile.host)?;
            let wanted = scanner.read_gemfile(&gemfile.guest)?;
            let mut pending: Vec<_> = wanted.iter().rev().map(|gem| gem.name.as_str()).collect();
            let mut seen = HashSet::new();
            while let Some(name) = pending.pop() {
                if REPLACED.contains(&name) || !seen.insert(name) {
                    continue;
                }
                let Some(gem) =
                    locked.iter().filter(|gem| gem.name == name).min_by_key(|gem| gem.precompiled)
                else {
                    bail!("the gem {name} is not in {}; run `bundle install`", path.display());
                };
                if bundle.add_locked(context, gem, &directory, project)? {
                    pending.extend(gem.dependencies.iter().map(String::as_str));
                }
            }
            bundle.wanted = Some(wanted);
        }
        for (name, version) in engine_gems("specifications") {
            if !bundle.gems.iter().any(|gem| gem.name == name) {
                let root = format!("{ENGINE_GEMS}/gems/{name}-{version}");
                bundle.gems.push(Gem {
                    is_bundled: true,
                    ..Gem::new(name, version, root, &["lib".into()])
                });
            }
        }
        Ok(bundle)
    }

    /// Returns whether the gem itself is used, and not the engine's version of it.
    fn add_locked(
        &mut self,
        context: &Context,
        gem: &Locked,
        directory: &Path,
        project: &mut Project,
    ) -> Result<bool> {
        let Locked { name, version, .. } = gem;
        let installed = match &gem.origin {
            Origin::Registry => self.homes.gem(name, version),
            Origin::Path(path) => Installed::in_source(&directory.join(path), name, version),
            Origin::Git { remote, revision } => {
                self.homes.checkout(name, version, remote, revision)
            }
        };
        let is_native = gem.precompiled || installed.as_ref().is_some_and(|gem| gem.has_extension);
        let built_in = engine_gems("specifications")
            .chain(engine_gems("specifications/default"))
            .find(|gem| gem.0 == name);
        match (installed, built_in, &gem.origin) {
            (installed, Some((_, own)), _) if is_native || installed.is_none() => {
                if own != version {
                    context.report(Event::Note(&format!(
                        "using the engine's {name} {own} in place of {version}"
                    )));
                }
                Ok(false)
            }
            (Some(installed), ..) => self.add(installed, project).map(|()| true),
            (None, ..) if is_native => Err(native_error(name)),
            (None, _, Origin::Path(path)) => {
                bail!("the gem {name} is not at {}", directory.join(path).display())
            }
            (None, _, Origin::Git { .. }) => {
                bail!("the gem {name} is not checked out; run `bundle install`")
            }
            (None, ..) => {
                bail!(
                    "the gem {name} {version} is not installed; run `bundle install`, or `gem install {name} -v {version}`"
                )
            }
        }
    }

    fn add(&mut self, gem: Installed, project: &mut Project) -> Result<()> {
        if gem.has_extension && !EXTENSION_IS_OPTIONAL.contains(&gem.name.as_str()) {
            return Err(native_error(&gem.name));
        }
        // A gem whose source holds the entry is the project itself, and keeps its place.
        let (root, owner) = match project.entry.host.starts_with(&gem.root) {
            true => (
                project
                    .beside(&project.entry.host, &gem.root)?
                    .context("the gem has no place")?
                    .guest,
                Owner::Project,
            ),
            false => (
                format!("/ruvy/gems/{}-{}", gem.name, gem.version),
                Owner::Package(gem.name.as_str().into()),
            ),
        };
        let added = Gem::new(&gem.name, &gem.version, root.clone(), &gem.require_paths);
        self.gems.push(Gem {
            dependencies: gem.dependencies,
            reached: owner == Owner::Project,
            ..added
        });
        project.mount_at(Source { host: gem.root, guest: root, owner });
        Ok(())
    }

    /// With no Gemfile, adds the installed gem that has this feature. Returns whether there was one.
    ///
    /// A feature that a gem merely tries, `tried_by`, is taken only from that gem's dependencies.
    pub fn activate(
        &mut self,
        feature: &str,
        tried_by: Option<&str>,
        project: &mut Project,
    ) -> Result<bool> {
        if self.wanted.is_some() || feature.starts_with(['/', '.']) {
            return Ok(false);
        }
        let allowed = |name: &str| {
            !self.gems.iter().any(|gem| gem.name == name)
                && tried_by.is_none_or(|by| {
                    self.gems.iter().any(|gem| {
                        gem.name == by && gem.dependencies.iter().any(|other| other == name)
                    })
                })
        };
        let found = self.homes.providing(feature, allowed);
        found.map_or(Ok(false), |gem| self.add(gem, project).map(|()| true))
    }

    pub fn gem_mut(&mut self, name: &str) -> Option<&mut Gem> {
        self.gems.iter_mut().find(|gem| gem.name == name)
    }

    /// Every name that `Bundler.require` may try.
    pub fn automatic_requires(&self) -> BTreeSet<String> {
        let names = |gem: &Wanted| {
            gem.requires.clone().unwrap_or(vec![gem.name.clone(), gem.name.replace('-', "/")])
        };
        self.wanted.iter().flatten().flat_map(names).collect()
    }

    /// What `rubygems.rb` and `bundler.rb` need to know.
    pub fn records(&self) -> Records {
        let mut records = Records::default();
        for gem in self
            .gems
            .iter()
            .filter(|gem| gem.reached || !gem.is_bundled || self.is_wanted(&gem.name))
        {
            records.push("gem", format!("{} {}", gem.name, gem.version), &gem.root);
        }
        for (name, version) in
            engine_gems("specifications/default").chain([("bigdecimal", "3.1.9")])
        {
            records.push("gem", format!("{name} {version}"), "");
        }
        for gem in self.wanted.iter().flatten() {
            match &gem.requires {
                Some(names) => {
                    names.iter().for_each(|name| records.push("require", name, &gem.groups))
                }
                None => records.push("try", &gem.name, &gem.groups),
            }
        }
        records
    }

    fn is_wanted(&self, name: &str) -> bool {
        self.wanted.iter().flatten().any(|gem| gem.name == name)
    }
}

impl Gem {
    fn new(name: &str, version: &str, root: String, require_paths: &[String]) -> Self {
        let load_paths = require_paths.iter().map(|path| guest_path(&root, path)).collect();
        Self {
            name: name.into(),
            version: version.into(),
            root,
            load_paths,
            dependencies: Vec::new(),
            is_bundled: false,
            reached: false,
            whole: false,
        }
    }

    /// Whether a file of the gem is one that its code may read.
    pub fn is_data(&self, path: &str) -> bool {
        let path = Path::new(path).strip_prefix(&self.root).unwrap_or(Path::new(path));
        let name = path.to_string_lossy().to_ascii_lowercase();
        let is_paperwork = !name.contains('/')
            && [
                "readme",
                "licen",
                "mit-licen",
                "copying",
                "change",
                "history",
                "gemfile",
                "rakefile",
                "manifest",
            ]
            .iter()
            .any(|start| name.starts_with(start));
        !is_paperwork
            && !NOT_DATA_DIRECTORIES.iter().any(|directory| path.starts_with(directory))
            && !NOT_DATA_EXTENSIONS
                .iter()
                .any(|extension| path.extension() == Some(extension.as_ref()))
    }
}

fn native_error(name: &str) -> anyhow::Error {
    anyhow!(
        "the gem {name} has a C extension, which cannot be loaded into WebAssembly; \
         use a pure-Ruby gem, or move it to the development group if the program does not need it"
    )
}

/// The names and versions of the gemspecs in one of the engine's directories.
fn engine_gems(directory: &str) -> impl Iterator<Item = (&'static str, &'static str)> + use<> {
    let directory = format!("{ENGINE_GEMS}/{directory}");
    assets::library_files(&directory).filter_map(move |path| {
        let file = path.rsplit_once('/').filter(|(parent, _)| *parent == directory)?.1;
        file.strip_suffix(".gemspec")?.rsplit_once('-')
    })
}
