//! Finds the files and extensions that a program can reach, by following what its code requires.

mod data;
mod implied;
mod native;
mod pattern;
mod resolve;
mod state;
mod tree;
mod unmet;

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet, VecDeque};

use anyhow::{Context as _, Result, ensure};
use ruvy_core::Stdlib;
use ruvy_core::kit::{Context, Owner, below};
pub use state::Reach;
use state::{Need, Search};
use tree::Tree;

use crate::assets::{self, LIBRARY_ROOT, STANDARD_DIRECTORY, held};
use crate::extensions::{Extension, OLD_PARSER};
use crate::gems::bundle::Tools;
use crate::gems::gemfile;
use crate::scan::{FactKind, Scanner};
use crate::shared::Inventory;

/// What CRuby requires by itself. They need nothing else that the engine has.
const BUILT_IN_REQUIRES: [&str; 5] = [
    "pp.rb",
    "prettyprint.rb",
    "set/subclass_compatible.rb",
    "unicode_normalize/normalize.rb",
    "unicode_normalize/tables.rb",
];

/// A file of the project with none of these names no data file.
const PATH_WORDS: [&str; 7] = ["__dir__", "__FILE__", "File", "Dir", "IO.", "CSV", "_file"];

pub fn find(
    context: &Context,
    known_extensions: &[Extension],
    shared: &Inventory,
) -> Result<Reach> {
    let (options, mut project) = (context.options, context.project.clone());
    let mut library_dirs = Vec::new();
    for directory in &options.library_dirs {
        library_dirs.push(project.mount(directory)?.guest);
        ensure!(directory.is_dir(), "-I takes a directory, and {} is not one", directory.display());
    }
    let mut scanner = Scanner::new(context, &project);
    let (bundle, bundle_root) = gemfile::read(
        &mut Tools { context, scanner: &mut scanner, project: &mut project },
        &shared.gems,
    )?;
    let reach = Reach {
        files: project.included_files()?,
        project: project.clone(),
        bundle,
        extensions: BTreeMap::new(),
        libraries: Vec::new(),
        absent: BTreeMap::new(),
        library_dirs,
        leading_lines: None,
        unmet_leading: Vec::new(),
        methods: BTreeSet::new(),
        has_threads: false,
        code: HashSet::new(),
        data_start: None,
        links: BTreeMap::new(),
        definitions: Default::default(),
        read_again: project.includes.iter().map(|file| file.guest.clone()).collect(),
    };
    Search {
        context,
        scanner,
        tree: Tree::new(project, context),
        shared,
        known_extensions,
        reach,
        added_dirs: Vec::new(),
        unscanned: VecDeque::new(),
        needs: Vec::new(),
        reads_source: false,
        own_text: String::new(),
        data: Vec::new(),
        bundle_root,
        loads: HashMap::new(),
        left_out: BTreeSet::new(),
        native: HashMap::new(),
        failing: Vec::new(),
    }
    .run()
}

impl Search<'_> {
    fn run(mut self) -> Result<Reach> {
        self.add_roots()?;
        // A need is resolved again when the load path grows, since the code may run in any order,
        // and when the project may have named a gem that was left out.
        let mut resolved = 0;
        while resolved < self.needs.len() || !self.unscanned.is_empty() {
            let before = (self.added_dirs.len(), self.own_text.len());
            while let Some(path) = self.unscanned.pop_front() {
                self.scan(&path)?;
            }
            let mut needs = std::mem::take(&mut self.needs);
            let first = if self.added_dirs.len() > before.0
                || self.own_text.len() > before.1 && !self.left_out.is_empty()
            {
                0
            } else {
                resolved
            };
            needs[first..].iter().try_for_each(|need| self.resolve(need).map(drop))?;
            resolved = needs.len();
            needs.append(&mut self.needs);
            self.needs = needs;
        }
        self.check_extensions()?;
        self.warn_of_unmet_needs()?;
        self.note_left_out();
        self.explain_unreached();
        self.add_data()?;
        if self.context.options.is_engine {
            self.complete_gems()?;
        }

        if self.reads_source {
            let own: Vec<_> = self
                .reach
                .code
                .iter()
                .filter(|path| self.tree.owner(path) == Owner::Project)
                .cloned()
                .collect();
            self.reach.read_again.extend(own);
        }
        Ok(Reach { project: self.tree.project, ..self.reach })
    }

    fn add_roots(&mut self) -> Result<()> {
        let project = self.context.project;
        let included_code = project.includes.iter().filter(|file| file.guest.ends_with(".rb"));
        let entry = (!self.context.options.is_engine).then_some(&project.entry);
        for file in entry.into_iter().chain(&project.preloads).chain(included_code) {
            self.add_code(&file.guest)?;
        }
        if entry.is_none() {
            self.reach.files.add(&project.entry.guest, b"", Owner::Ruvy)?;
            self.add_zones()?;
            // Any program may require any gem of the Gemfile.
            for name in self.reach.bundle.automatic_requires() {
                self.need(&name, "--gemfile", 0);
            }
            for (_, name) in self.extension_names(|_| true) {
                self.need(&name, "--gemfile", 0);
            }
        }
        for name in &self.context.options.requires {
            self.need(name, "--require", 0);
        }
        if self.context.world.is_some() {
            self.need("ruvy/wit", "--wit", 0);
        }
        if self.context.options.http {
            for name in ["ruvy/http", "ruvy/http/net", "ruvy/http/ssl"] {
                self.need(name, "--http", 0);
            }
        }
        for name in BUILT_IN_REQUIRES {
            self.tree.embed(&format!("{STANDARD_DIRECTORY}/{name}"), &mut self.reach.files)?;
        }
        if self.context.options.stdlib == Stdlib::All && self.context.shared.is_none() {
            for path in assets::library_files(LIBRARY_ROOT).filter(|path| !path.ends_with(".gem")) {
                self.tree.embed(path, &mut self.reach.files)?;
            }
            self.add_zones()?;
            self.reach.bundle.gems.iter_mut().for_each(|gem| gem.reached |= gem.is_bundled);
            let names = self
                .known_extensions
                .iter()
                .map(|extension| extension.name.as_str())
                .chain([OLD_PARSER]);
            self.reach.extensions =
                names.map(|name| (name.into(), "--stdlib all".into())).collect();
        }
        let reason = if entry.is_none() { "every engine" } else { "--stdlib all" };
        let has_all = self.context.options.stdlib == Stdlib::All && self.context.shared.is_none();
        for (gem, _) in held::GEMS.iter().filter(|_| has_all || entry.is_none()) {
            self.add_held(gem, reason)?;
        }
        Ok(())
    }

    /// An engine holds each of its gems whole, so that no program mixes in another version.
    fn complete_gems(&mut self) -> Result<()> {
        for gem in self.reach.bundle.gems.iter_mut().filter(|gem| gem.reached || !gem.is_bundled) {
            (gem.reached, gem.whole) = (true, false);
            let own = Vec::from_iter(gem.load_paths.is_empty().then(|| gem.root.clone()));
            let directories = [own, gem.load_paths.clone()].concat();
            let is_code = |path: &str| {
                path.ends_with(".rb") && directories.iter().any(|each| below(path, each).is_some())
            };
            for path in
                self.tree.list(&gem.root)?.iter().filter(|path| is_code(path) || gem.is_data(path))
            {
                self.tree.embed(path, &mut self.reach.files)?;
            }
        }
        Ok(())
    }

    fn scan(&mut self, path: &str) -> Result<()> {
        let owner = self.tree.owner(path);
        let source =
            self.reach.files.get(path).with_context(|| format!("{path} is not embedded"))?.to_vec();
        let text = String::from_utf8_lossy(&source);
        self.add_implied(path, &text)?;
        let is_own = owner == Owner::Project;
        self.own_text.push_str(if is_own { &text } else { "" });

        if is_own && !self.context.options.warmups.is_empty() {
            let said = self.scanner.definitions(path, &source);
            said.into_iter().for_each(|said| self.reach.definitions.add(path, &text, said));
        }

        let has_paths = PATH_WORDS.iter().any(|word| text.contains(word));
        let always = is_own
            && (has_paths || text.contains("__END__") || !self.context.options.exports.is_empty());
        for mut fact in self.scanner.scan(&self.tree.scanned_as(path), &source, always)? {
            if ![FactKind::Data, FactKind::Read].contains(&fact.kind) {
                fact.text = self.tree.place(&fact.text, path)?;
            }
            match fact.kind {
                FactKind::Data | FactKind::Read => self.data.push(Need { fact, from: path.into() }),
                FactKind::Gem if owner == Owner::Project || !fact.optional => {
                    let words: Vec<_> = fact.text.split(',').map(str::to_owned).collect();
                    self.with_bundle(|bundle, tools| {
                        bundle.request(&words[0], &words[1..], tools)
                    })?;
                }
                FactKind::Require | FactKind::Load => {
                    self.needs.push(Need { fact, from: path.into() })
                }
                FactKind::LoadPath => self.add_load_path(&fact.text, path),
                FactKind::RequireBundle => {
                    self.reach
                        .bundle
                        .automatic_requires()
                        .iter()
                        .for_each(|name| self.need(name, path, fact.line));
                }
                FactKind::Method if owner == Owner::Project => {
                    _ = self.reach.methods.insert(fact.text)
                }
                FactKind::Leading if path == self.context.project.entry.guest => {
                    self.reach.leading_lines = Some(fact.line);
                }
                FactKind::End if path == self.context.project.entry.guest => {
                    self.reach.data_start = Some(fact.text);
                }
                _ => {}
            }
        }
        Ok(())
    }
}
