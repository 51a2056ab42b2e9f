//! Finds the files and extensions that a program can reach, by following what its code requires.

mod pattern;
mod resolve;
mod tree;

use std::collections::{BTreeMap, BTreeSet, HashSet, VecDeque};
use std::ops::Range;

use anyhow::{Context as _, Result, ensure};
use ruvy_core::kit::{Context, FileSet, Project};
use ruvy_core::{Event, Stdlib};
use tree::Tree;

use crate::assets::{self, LIBRARY_ROOT};
use crate::extensions::Extension;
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

/// The name under which parse.y, which only those two use, is kept.
pub const OLD_PARSER: &str = "parse.y";

/// Calls through which a project may read its own source.
const READS_FILES: [&str; 7] =
    ["File.read", "File.binread", "File.open", "File.new", "File.foreach", "IO.", "Pathname"];

/// What a program can reach.
pub struct Reach {
    pub project: Project,
    pub files: FileSet,
    pub bundle: Bundle,
    /// The extensions, each with the require that reached it.
    pub extensions: BTreeMap<String, String>,
    /// The directories of `-I`.
    pub library_dirs: Vec<String>,
    /// The statements at the head of the entry that only load code, with their lines.
    pub leading: Vec<(Range<usize>, u32)>,
    /// The top-level methods that the project's files define.
    pub methods: BTreeSet<String>,
    /// Source that must stay in the module even once it is loaded.
    pub read_again: HashSet<String>,
}

/// Whose code a file is.
#[derive(Clone, Copy, PartialEq)]
enum Owner {
    Project,
    Gem(usize),
    Library,
}

/// A require, with the file that it is in.
struct Need {
    fact: Fact,
    from: String,
}

struct Search<'a> {
    context: &'a Context<'a>,
    scanner: Scanner<'a>,
    tree: Tree,
    known_extensions: &'a [Extension],
    reach: Reach,
    /// Directories that the code itself adds to the load path.
    added_dirs: Vec<String>,
    code: HashSet<String>,
    unscanned: VecDeque<String>,
    needs: Vec<Need>,
    project_reads_files: bool,
}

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
        leading: Vec::new(),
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
                .filter(|path| self.owner(path) == Owner::Project)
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
            self.tree.embed(&format!("{LIBRARY_ROOT}/4.0.0/{name}"), &mut self.reach.files)?;
        }
        if self.context.options.stdlib == Stdlib::All {
            for path in assets::library_files(LIBRARY_ROOT).filter(|path| !path.ends_with(".gem")) {
                self.tree.embed(path, &mut self.reach.files)?;
            }
            self.reach.bundle.gems.iter_mut().for_each(|gem| gem.reached |= gem.is_bundled());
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

    fn add_code(&mut self, path: &str) -> Result<()> {
        if !self.code.insert(path.into()) {
            return Ok(());
        }
        self.tree.embed(path, &mut self.reach.files)?;
        match self.owner(path) {
            Owner::Project => self.tree.check_encoding(path)?,
            Owner::Gem(index) => self.add_gem_data(index)?,
            Owner::Library => {}
        }
        // With all of the library embedded, nothing that it requires is left to find.
        if self.context.options.stdlib != Stdlib::All || !path.starts_with(LIBRARY_ROOT) {
            self.unscanned.push_back(path.into());
        }
        Ok(())
    }

    fn add_gem_data(&mut self, index: usize) -> Result<()> {
        let gem = &mut self.reach.bundle.gems[index];
        if !std::mem::replace(&mut gem.reached, true) {
            for path in self.tree.list(&gem.root)?.iter().filter(|path| gem.is_data(path)) {
                self.tree.embed(path, &mut self.reach.files)?;
            }
        }
        Ok(())
    }

    fn scan(&mut self, path: &str) -> Result<()> {
        let owner = self.owner(path);
        let source =
            self.reach.files.get(path).with_context(|| format!("{path} is not embedded"))?.to_vec();
        let text = String::from_utf8_lossy(&source);
        for (word, feature) in IMPLIED_REQUIRES {
            // The standard library uses RubyGems only if it is there.
            if text.contains(word) && (owner != Owner::Library || feature != "rubygems") {
                self.need(feature, path, 0);
            }
        }
        if let (Owner::Gem(index), true) = (owner, text.contains("Zeitwerk::Loader")) {
            self.add_whole_gem(index)?;
        }
        self.project_reads_files |=
            owner == Owner::Project && READS_FILES.iter().any(|call| text.contains(call));
        let reads_itself =
            text.contains("__FILE__") && READS_FILES.iter().any(|call| text.contains(call));
        if text.contains("\n__END__") || (reads_itself && owner != Owner::Library) {
            self.reach.read_again.insert(path.into());
        }

        let wants_methods = owner == Owner::Project && !self.context.options.exports.is_empty();
        for fact in self.scanner.scan(path, &source, wants_methods)? {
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
                FactKind::Leading(range) if path == self.context.project.entry.guest => {
                    self.reach.leading.push((range, fact.line));
                }
                _ => {}
            }
        }
        Ok(())
    }

    fn need(&mut self, feature: &str, from: &str, line: u32) {
        let fact =
            Fact { kind: FactKind::Require, text: feature.into(), line, optional: line != 0 };
        self.needs.push(Need { fact, from: from.into() });
    }

    fn owner(&self, path: &str) -> Owner {
        match self.reach.bundle.gem_of(path) {
            Some(index) => Owner::Gem(index),
            None if path.starts_with(LIBRARY_ROOT) => Owner::Library,
            None => Owner::Project,
        }
    }

    fn warn_of_unmet_needs(&mut self) -> Result<()> {
        let mut warned = HashSet::new();
        for need in std::mem::take(&mut self.needs) {
            let Need { fact: Fact { text, line, optional, .. }, from } = &need;
            let computed = pattern::base(text).is_some();
            if self.owner(from) != Owner::Project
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
            let is_leading = *from == self.context.project.entry.guest
                && self.reach.leading.iter().any(|(_, at)| at == line);
            // A leading require that finds nothing fails the build, with a better message.
            if (!is_leading || self.context.options.defer_requires)
                && warned.insert(warning.clone())
            {
                self.context.report(Event::Warning(&self.tree.project.localize(&warning)));
            }
        }
        Ok(())
    }
}
