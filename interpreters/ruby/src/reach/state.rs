//! What the search for a program's files has found so far.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet, VecDeque};
use std::path::PathBuf;

use anyhow::Result;
use ruvy_core::Stdlib;
use ruvy_core::kit::{Context, FileSet, Library, Owner, Project};

use super::pattern::ANYTHING;
use super::tree::Tree;
use crate::assets::{self, SITE_DIRECTORY, STANDARD_DIRECTORY};
use crate::extensions::Extension;
use crate::gems::bundle::{Bundle, Tools};
use crate::gems::gem::Gem;
use crate::gems::site::SITE_LIBRARIES;
use crate::late::Definitions;
use crate::native::Built;
use crate::native::features::Features;
use crate::scan::{Fact, FactKind, Scanner};
use crate::shared::Inventory;

/// What a program can reach.
pub struct Reach {
    pub project: Project,
    pub files: FileSet,
    pub bundle: Bundle,
    /// The extensions, each with the require that reached it.
    pub extensions: BTreeMap<String, String>,
    /// The gems' extensions that are to be linked. `extensions` has their names too.
    pub libraries: Vec<Library>,
    /// Why each other is not, by the last part of its name.
    pub absent: BTreeMap<String, String>,
    /// The directories of `-I`.
    pub library_dirs: Vec<String>,
    /// The last line of the statements at the head of the entry that only load code.
    pub leading_lines: Option<u32>,
    /// Warnings for those that find nothing. If one runs early it fails, with a better message.
    pub unmet_leading: Vec<String>,
    /// The top-level methods that the project's files define.
    pub methods: BTreeSet<String>,
    /// Source that must stay in the module even once it is loaded.
    pub read_again: HashSet<String>,
    /// Whether the project's own code starts threads.
    pub has_threads: bool,
    /// The code that has been reached.
    pub code: HashSet<String>,
    /// Where the entry's `DATA` begins, and its encoding. Only a shared engine must be told.
    pub data_start: Option<String>,
    /// The target of each source file that is a symbolic link, or is below one.
    pub links: BTreeMap<String, String>,
    /// Only a warm-up needs these.
    pub definitions: Definitions,
}

/// A require, with the file that it is in.
#[derive(Clone)]
pub struct Need {
    pub fact: Fact,
    pub from: String,
}

pub struct Search<'a> {
    pub context: &'a Context<'a>,
    pub scanner: Scanner<'a>,
    pub tree: Tree<'a>,
    pub shared: &'a Inventory,
    pub known_extensions: &'a [Extension],
    pub reach: Reach,
    /// Directories that the code itself adds to the load path.
    pub added_dirs: Vec<String>,
    pub unscanned: VecDeque<String>,
    pub needs: Vec<Need>,
    /// Whether any code may read the project's source.
    pub reads_source: bool,
    /// The project's code, to see what it mentions.
    pub own_text: String,
    /// The paths in it that may be data, and the Gemfile's directory.
    pub data: Vec<Need>,
    pub bundle_root: Option<PathBuf>,
    /// The files that each file is sure to load.
    pub loads: HashMap<String, Vec<String>>,
    /// Installed gems that other gems try to load, and that nothing asks for.
    pub left_out: BTreeSet<String>,
    /// By the name of each gem with C that has been looked at.
    pub native: HashMap<String, NativeGem>,
    /// The requires that will raise for want of a gem's C, each with the reason.
    pub failing: Vec<(Need, String)>,
}

pub struct NativeGem {
    pub features: Features,
    /// It is compiled when first required.
    pub built: Option<Built>,
}

impl<'a> Search<'a> {
    pub fn add_code(&mut self, path: &str) -> Result<()> {
        if !self.reach.code.insert(path.into()) {
            return Ok(());
        }
        self.tree.embed_code(path, &mut self.reach.files)?;
        if let Owner::Package(name) = self.tree.owner(path) {
            self.add_gem_data(&name)?;
        }
        if let Some(target) = self.tree.target_of(path)? {
            return self.add_link(path, target);
        }
        // With all of the library embedded, nothing that it requires is left to find.
        let has_all = self.context.options.stdlib == Stdlib::All || self.shared.has_all;
        if !(has_all && assets::library_file(path).is_some() || self.shared.followed.contains(path))
        {
            self.unscanned.push_back(path.into());
        }
        Ok(())
    }

    /// Ruby looks for what is beside a linked file at its target. Only `__FILE__` is the link.
    fn add_link(&mut self, path: &str, target: String) -> Result<()> {
        let source = String::from_utf8_lossy(self.reach.files.get(path).unwrap_or_default());
        if source.contains("__FILE__") {
            self.unscanned.push_back(path.into());
        }
        self.loads.entry(path.into()).or_default().push(target.clone());
        self.reach.links.insert(path.into(), target.clone());
        self.add_code(&target)
    }

    pub fn add_gem_data(&mut self, name: &str) -> Result<()> {
        let Some(gem) = self.reach.bundle.gem_mut(name) else { return Ok(()) };
        if !std::mem::replace(&mut gem.reached, true) {
            for path in self.tree.list(&gem.root)?.iter().filter(|path| gem.is_data(path)) {
                self.tree.embed(path, &mut self.reach.files)?;
            }
        }
        Ok(())
    }

    pub fn with_bundle<T>(&mut self, work: impl FnOnce(&mut Bundle, &mut Tools<'_, 'a>) -> T) -> T {
        work(
            &mut self.reach.bundle,
            &mut Tools {
                context: self.context,
                scanner: &mut self.scanner,
                project: &mut self.tree.project,
            },
        )
    }

    /// The require, or the flag, as the reason that something is in the module.
    pub fn reason(&self, need: &Need) -> String {
        let version = concat!("/", env!("RUBY_API_VERSION"), "/");
        let file = need.from.rsplit_once(version).map_or(need.from.as_str(), |(_, file)| file);
        let file = self.tree.project.shorten(file);
        match need.fact.line {
            0 => file,
            line => {
                format!("require \"{}\" at {file}:{line}", need.fact.text.replace(ANYTHING, "*"))
            }
        }
    }

    /// The directories that Ruby searches for a name, in order.
    pub fn directories(&self, need: &Need) -> Vec<String> {
        let name = &need.fact.text;
        if ["/", "./", "../"].iter().any(|start| name.starts_with(start)) {
            return vec![self.tree.project.directory.clone()];
        }
        let (bundled, installed): (Vec<_>, Vec<_>) =
            self.reach.bundle.gems.iter().partition(|gem| gem.is_bundled);
        let load_paths =
            |gems: Vec<&'_ Gem>| gems.into_iter().flat_map(|gem| gem.load_paths.clone()).collect();
        let standard = vec![
            SITE_DIRECTORY.into(),
            STANDARD_DIRECTORY.into(),
            format!("{STANDARD_DIRECTORY}/wasm32-wasi"),
            SITE_LIBRARIES.into(),
        ];
        // `load` also tries the current directory.
        let current = Vec::from_iter(
            (need.fact.kind == FactKind::Load).then(|| self.tree.project.directory.clone()),
        );
        let own = [self.added_dirs.clone(), self.reach.library_dirs.clone()].concat();
        [own, load_paths(installed), load_paths(bundled), standard, current].concat()
    }

    pub fn need(&mut self, feature: &str, from: &str, line: u32) {
        let fact =
            Fact { kind: FactKind::Require, text: feature.into(), line, optional: line != 0 };
        self.needs.push(Need { fact, from: from.into() });
    }
}
