//! Resolves specifiers as Node does.

use std::collections::{HashMap, HashSet};
use std::fs;
use std::path::{Path, PathBuf};

use oxc_resolver::{ResolveError, ResolveOptions, ResolverGeneric, TsconfigDiscovery};
use percent_encoding::percent_decode_str;

use super::settings::{self, Settings};
use crate::library::apis;
use crate::source::extension::extension_of;
use crate::source::syntax::{self, Way};
use crate::source::typescript::is_typescript;

/// The conditions of an `exports` map for each build of a package, the preferred one first.
const BUILDS: [&[&str]; 3] = [&["node", "module-sync"], &[], &["worker", "browser"]];

type Resolver = ResolverGeneric<Settings>;

pub enum Target {
    /// One of Node's modules, by its name with `node:`.
    BuiltIn(String),
    /// With the query and fragment of its URL.
    File(PathBuf, String),
}

/// Why there is no such module.
#[derive(Clone)]
pub struct Missing {
    /// Node's `error.code`.
    pub code: &'static str,
    pub reason: String,
}

pub struct Resolvers {
    first: Resolver,
    /// By whether it is for `require`, whether it is for TypeScript, and which build it takes.
    all: HashMap<(bool, bool, usize), Resolver>,
    needs_node: HashMap<PathBuf, bool>,
    /// Whether each directory is in a package of ES modules.
    types: HashMap<PathBuf, Result<bool, String>>,
}

impl Resolvers {
    pub fn new() -> Self {
        let first = Resolver::new(ResolveOptions::default());
        Self { first, all: HashMap::new(), needs_node: HashMap::new(), types: HashMap::new() }
    }

    /// Whether a file's name, or its package's `type`, makes it an ES module.
    pub fn is_module(&mut self, file: &Path) -> Result<bool, String> {
        let of_its_package = || {
            let above = file
                .ancestors()
                .skip(1)
                .take_while(|directory| !directory.ends_with("node_modules"));
            let path =
                above.map(|directory| directory.join("package.json")).find(|path| path.is_file());
            path.map_or(Ok(false), |path| Ok(settings::read_package(&path)?["type"] == "module"))
        };
        match &*extension_of(file) {
            "mjs" | "mts" => Ok(true),
            "cjs" | "cts" => Ok(false),
            _ => self.types.entry(file.with_file_name("")).or_insert_with(of_its_package).clone(),
        }
    }

    pub fn resolve(
        &mut self,
        importer: &Path,
        specifier: &str,
        way: Way,
    ) -> Result<Target, Missing> {
        let first = self.in_build(0, importer, specifier, way);
        if specifier.starts_with(['.', '/']) {
            return first;
        }
        // A build for Node may need more of Node than there is here, where another would do.
        let others = (1..BUILDS.len())
            .filter_map(|build| self.in_build(build, importer, specifier, way).ok());
        let mut others = Vec::from_iter(others);
        match &first {
            Ok(Target::BuiltIn(_)) => return first,
            Ok(Target::File(file, _)) => {
                others.retain(|other| !matches!(other, Target::File(other, _) if other == file));
                if others.is_empty() || !self.needs_node(file) {
                    return first;
                }
            }
            Err(_) => {}
        }
        let suits =
            |other: &Target| !matches!(other, Target::File(file, _) if self.needs_node(file));
        others.into_iter().find(suits).map_or(first, Ok)
    }

    fn in_build(
        &mut self,
        build: usize,
        importer: &Path,
        specifier: &str,
        way: Way,
    ) -> Result<Target, Missing> {
        let is_require = way == Way::Require;
        let key = (is_require, is_typescript(importer), build);
        let resolver =
            self.all.entry(key).or_insert_with(|| self.first.clone_with_options(options(key)));
        let end =
            specifier.match_indices(['?', '#']).map(|(at, _)| at).find(|at| *at > 0 && !is_require);
        let (path, suffix) = specifier.split_at(end.unwrap_or(specifier.len()));
        let path = match is_require {
            true => path.into(),
            false => percent_decode_str(path.trim_start_matches("file://")).decode_utf8_lossy(),
        };
        // The resolver takes a `#` for the start of a fragment, unless it is escaped.
        let path = if path.starts_with('#') { path.into() } else { path.replace('#', "\0#") };
        let not_found = if is_require { "MODULE_NOT_FOUND" } else { "ERR_MODULE_NOT_FOUND" };
        let (code, reason) = match resolver.resolve_file(importer, &path) {
            Ok(found) if extension_of(found.path()) == "node" => (
                "ERR_DLOPEN_FAILED",
                "it is a native add-on, which cannot be loaded into WebAssembly".into(),
            ),
            Ok(found) => return Ok(Target::File(found.into_path_buf(), suffix.into())),
            Err(ResolveError::Builtin { resolved, .. }) => return Ok(Target::BuiltIn(resolved)),
            Err(ResolveError::NotFound(_) | ResolveError::ExtensionAlias(..))
                if path.starts_with(['.', '/']) =>
            {
                (not_found, "there is no such file".into())
            }
            Err(ResolveError::NotFound(_)) => {
                (not_found, "it is not in node_modules; run `npm install`".into())
            }
            Err(error @ ResolveError::PackagePathNotExported { .. }) => {
                ("ERR_PACKAGE_PATH_NOT_EXPORTED", error.to_string())
            }
            Err(error @ ResolveError::PackageImportNotDefined(..)) => {
                ("ERR_PACKAGE_IMPORT_NOT_DEFINED", error.to_string())
            }
            Err(error) => ("ERR_INVALID_PACKAGE_CONFIG", settings::explain(&error)),
        };
        Err(Missing { code, reason })
    }

    /// Whether a file, or one that it loads, is sure to ask for one of Node's
    /// modules that Ruvy lacks or has only in part.
    fn needs_node(&mut self, file: &Path) -> bool {
        if let Some(known) = self.needs_node.get(file) {
            return *known;
        }
        let (mut pending, mut seen, mut needs) = (vec![file.to_owned()], HashSet::new(), false);
        while let Some(next) = pending.pop().filter(|_| !needs) {
            let text = fs::read_to_string(&next).ok().filter(|_| seen.insert(next.clone()));
            let Some(Ok(syntax)) = text.map(|text| syntax::read(&text, false)) else { continue };
            for import in syntax.imports.iter().filter(|import| import.is_certain) {
                match self.in_build(0, &next, &import.specifier, import.way) {
                    Ok(Target::BuiltIn(name)) => needs |= !apis::is_whole_module(&name),
                    Ok(Target::File(file, _)) => pending.push(file),
                    _ => {}
                }
            }
        }
        self.needs_node.insert(file.into(), needs);
        needs
    }
}

fn options((is_require, is_typescript, build): (bool, bool, usize)) -> ResolveOptions {
    let strings = |words: &[&str]| Vec::from_iter(words.iter().map(|word| (*word).to_owned()));
    // TypeScript names a file by what it compiles to.
    let aliases =
        [(".js", ".ts"), (".mjs", ".mts"), (".cjs", ".cts")].into_iter().filter(|_| is_typescript);
    ResolveOptions {
        condition_names: strings(
            &[BUILDS[build], &[if is_require { "require" } else { "import" }]].concat(),
        ),
        extensions: strings(match is_typescript {
            true => &[".ts", ".js", ".json", ".mjs"],
            false => &[".js", ".json", ".mjs", ".ts", ".node"],
        }),
        extension_alias: aliases
            .map(|(written, own)| (written.into(), strings(&[own, written])))
            .collect(),
        tsconfig: is_typescript.then_some(TsconfigDiscovery::Auto),
        // Node does not know `module`, but a package may have nothing else.
        main_fields: strings(&["main", "module"]),
        builtin_modules: true,
        ..ResolveOptions::default()
    }
}
