//! Finds the files and extensions that a program can reach, by following what its code requires.

mod pattern;
mod resolve;
mod state;
mod tree;

use std::collections::{BTreeMap, BTreeSet, HashSet, VecDeque};

use anyhow::{Context as _, Result, ensure};
use ruvy_core::kit::{Context, Owner};
use ruvy_core::{Event, Stdlib};
pub use state::Reach;
use state::{Need, Search};
use tree::Tree;

use crate::assets::{self, LIBRARY_ROOT, STANDARD_DIRECTORY};
use crate::extensions::{Extension, OLD_PARSER};
use crate::gems::{self, Bundle};
use crate::scan::{Fact, FactKind, Scanner};

/// What CRuby requires by itself. They need nothing else that the engine has.
const BUILT_IN_REQUIRES: [&str; 5] = [
    "pp.rb",
    "prettyprint.rb",
    "set/subclass_compatible.rb",
    "unicode_normalize/normalize.rb",
    "unicode_normalize/tables.rb",
];

/// Words that need something which no require names.
const IMPLIED_REQUIRES: [(&str, &str); 5] = [
    ("Gem::", "rubygems"),
    ("Gem.", "rubygems"),
    ("RbConfig", "rbconfig"),
    ("AbstractSyntaxTree", OLD_PARSER),
    ("compile_parsey", OLD_PARSER),
];

/// Calls through which a project may read its own source.
const READS_FILES: [&str; 7] =
    ["File.read", "File.binread", "File.open", "File.new", "File.foreach", "IO.", "Pathname"];

pub fn find(context: &Context, known_extensions: &[Extension]) -> Result<Reach> {
    let (options, mut project) = (context.options, context.project.clone());
    let mut library_dirs = Vec::new();
    for directory in &options.library_dirs {
        library_dirs.push(project.mount(directory)?.guest);
        ensure!(directory.is_dir(), "-I takes a directory, and {} is not one", directory.display());
    }
    let gemfile = gems::find_gemfile(options, &mut project)?;
    let mut scanner = Scanner::new(context, &project);
    let bundle = Bundle::read(context, gemfile, &mut scanner, &mut project)?;
    let reach = Reach {
        files: project.included_files()?,
        project: project.clone(),
        bundle,
        extensions: BTreeMap::new(),
        library_dirs,
        leading_lines: None,
        unmet_leading: Vec::new(),
        methods: BTreeSet::new(),
        read_again: project.includes.iter().map(|file| file.guest.clone()).collect(),
    };
    Search {
        context,
        scanner,
        tree: Tree::new(project),
        known_extensions,
        reach,
        added_dirs: Vec::new(),
        code: HashSet::new(),
        unscanned: VecDeque::new(),
        needs: Vec::new(),
        project_reads_files: false,
    }
    .run()
}

impl Search<'_> {
    fn run(mut self) -> Result<Reach> {
        self.add_roots()?;
        // A need is resolved again when the load path grows, since the code may run in any order.
        let mut resolved = 0;
        while resolved < self.needs.len() || !self.unscanned.is_empty() {
            let directories = self.added_dirs.len();
            while let Some(path) = self.unscanned.pop_front() {
                self.scan(&path)?;
            }
            let mut needs = std::mem::take(&mut self.needs);
            let first = if self.added_dirs.len() > directories { 0 } else { resolved };
            needs[first..].iter().try_for_each(|need| self.resolve(need).map(drop))?;
            resolved = needs.len();
            needs.append(&mut self.needs);
            self.needs = needs;
        }
        self.warn_of_unmet_needs()?;

        if self.project_reads_files {
            let own: Vec<_> = self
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
        for file in [&project.entry].into_iter().chain(&project.preloads).chain(included_code) {
            self.add_code(&file.guest)?;
        }
        for name in &self.context.options.requires {
            self.need(name, "--require", 0);
        }
        for name in BUILT_IN_REQUIRES {
            self.tree.embed(&format!("{STANDARD_DIRECTORY}/{name}"), &mut self.reach.files)?;
        }
        if self.context.options.stdlib == Stdlib::All {
            for path in assets::library_files(LIBRARY_ROOT).filter(|path| !path.ends_with(".gem")) {
                self.tree.embed(path, &mut self.reach.files)?;
            }
            self.reach.bundle.gems.iter_mut().for_each(|gem| gem.reached |= gem.is_bundled);
            let names = self
                .known_extensions
                .iter()
                .map(|extension| extension.name.as_str())
                .chain([OLD_PARSER]);
            self.reach.extensions =
                names.map(|name| (name.into(), "--stdlib all".into())).collect();
        }
        Ok(())
    }

    fn scan(&mut self, path: &str) -> Result<()> {
        let owner = self.tree.owner(path);
        let source =
            self.reach.files.get(path).with_context(|| format!("{path} is not embedded"))?.to_vec();
        let text = String::from_utf8_lossy(&source);
        for (word, feature) in IMPLIED_REQUIRES {
            // The standard library uses RubyGems only if it is there.
            if text.contains(word) && (!owner.is_built_in() || feature != "rubygems") {
                self.need(feature, path, 0);
            }
        }
        if let (Owner::Package(name), true) = (&owner, text.contains("Zeitwerk::Loader")) {
            self.add_whole_gem(name)?;
        }
        self.project_reads_files |=
            owner == Owner::Project && READS_FILES.iter().any(|call| text.contains(call));
        let reads_itself =
            text.contains("__FILE__") && READS_FILES.iter().any(|call| text.contains(call));
        if text.contains("\n__END__") || (reads_itself && !owner.is_built_in()) {
            self.reach.read_again.insert(path.into());
        }

        let wants_methods = owner == Owner::Project && !self.context.options.exports.is_empty();
        for mut fact in self.scanner.scan(&self.tree.scanned_as(path), &source, wants_methods)? {
            fact.text = self.tree.place(&fact.text, path)?;
            match fact.kind {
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
                _ => {}
            }
        }
        Ok(())
    }

    fn warn_of_unmet_needs(&mut self) -> Result<()> {
        for need in std::mem::take(&mut self.needs) {
            let Need { fact: Fact { text, line, optional, .. }, from } = &need;
            let computed = pattern::base(text).is_some();
            if self.tree.owner(from) != Owner::Project
                || *line == 0
                || (*optional && !computed)
                || self.resolve(&need)?
            {
                continue;
            }
            let problem = match computed {
                true => "cannot tell which file this loads".into(),
                false => format!("cannot find `{text}`"),
            };
            let warning = format!(
                "{from}:{line}: {problem}; embed it with --include PATH, or with --stdlib all if it comes with Ruby"
            );
            let warning = self.tree.project.localize(&warning);
            if *from == self.context.project.entry.guest && Some(*line) <= self.reach.leading_lines
            {
                self.reach.unmet_leading.push(warning);
            } else {
                self.context.report(Event::Warning(&warning));
            }
        }
        Ok(())
    }
}
