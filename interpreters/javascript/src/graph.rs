//! Finds every module that a program imports.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use anyhow::{Context as _, Result, anyhow, bail, ensure};
use ruvy_core::Event;
use ruvy_core::kit::{Context, FileSet, Owner, Project, Source, Widen, guest_path, read_source};

use crate::adapt;
use crate::resolve::{Resolvers, Target};
use crate::syntax::{self, Syntax};

/// Where the preludes are in a module.
pub const BOOT_DIRECTORY: &str = "/ruvy/boot";

pub struct Node {
    pub syntax: Syntax,
    /// The module that each specifier names.
    pub targets: BTreeMap<String, String>,
    pub owner: Owner,
}

pub struct Graph {
    pub project: Project,
    pub files: FileSet,
    /// By path in the module.
    pub nodes: BTreeMap<String, Node>,
    /// The modules of `--require`.
    pub required: Vec<String>,
    resolvers: Resolvers,
    unvisited: Vec<Source>,
}

impl Graph {
    pub fn read(context: &Context) -> Result<Self> {
        let project = context.project;
        let mut graph = Self {
            project: project.clone(),
            files: project.included_files()?,
            nodes: BTreeMap::new(),
            required: Vec::new(),
            resolvers: Resolvers::new(),
            unvisited: Vec::new(),
        };
        let names = adapt::names()?;
        for (name, source) in ruvy_preludes::JAVASCRIPT {
            let source = adapt::kinds::fill_in(source, &names)?;
            graph.files.add(&format!("{BOOT_DIRECTORY}/{name}"), source.as_bytes(), Owner::Ruvy)?;
        }
        for source in [&project.entry].into_iter().chain(&project.preloads) {
            graph.add(source.clone())?;
        }
        for name in &context.options.requires {
            let target = graph
                .follow(&project.entry.host, name)
                .with_context(|| format!("cannot load `{name}`"))?;
            graph.required.push(target);
        }
        while let Some(source) = graph.unvisited.pop() {
            graph.visit(context, &source)?;
        }
        graph.check_names()?;
        Ok(graph)
    }

    /// The names that a module exports, or `None` if they are not all known.
    pub fn exports(&self, path: &str) -> Option<BTreeSet<&str>> {
        let (mut names, mut seen, mut pending) = (BTreeSet::new(), BTreeSet::new(), vec![path]);
        while let Some(next) = pending.pop() {
            let node = self.nodes.get(next).filter(|node| node.syntax.is_complete)?;
            if seen.insert(next) {
                names.extend(
                    node.syntax
                        .exports
                        .iter()
                        .map(String::as_str)
                        .filter(|name| next == path || *name != "default"),
                );
                pending.extend(
                    node.syntax
                        .star_exports
                        .iter()
                        .map(|specifier| node.targets[specifier].as_str()),
                );
            }
        }
        Some(names)
    }

    fn visit(&mut self, context: &Context, source: &Source) -> Result<()> {
        let node = &self.nodes[&source.guest];
        let warn = |line, problem: &str| {
            context.report(Event::Warning(
                &context.project.localize(&format!("{}:{line}: {problem}", source.guest)),
            ));
        };
        for line in node.syntax.computed_imports.iter().filter(|_| node.owner == Owner::Project) {
            warn(
                *line,
                "cannot tell what this imports; it can only reach modules that are also imported by name",
            );
        }
        let imports: Vec<_> = node
            .syntax
            .imports
            .iter()
            .map(|i| (i.specifier.clone(), i.line, i.is_dynamic))
            .collect();
        let (is_own, mut targets) = (node.owner == Owner::Project, BTreeMap::new());
        for (specifier, line, is_dynamic) in imports {
            match self.follow(&source.host, &specifier) {
                Ok(target) => _ = targets.insert(specifier, target),
                Err(error) if error.is::<Widen>() => return Err(error),
                // Packages probe with import() for what they can do without.
                Err(_) if is_dynamic && !is_own => {}
                Err(error) => bail!(self.project.localize(&format!(
                    "{}:{line}: cannot import `{specifier}`: {error:#}",
                    source.guest
                ))),
            }
        }
        self.nodes.entry(source.guest.clone()).and_modify(|node| node.targets = targets);
        Ok(())
    }

    /// Resolves a specifier, adds its module, and returns that module's path.
    fn follow(&mut self, importer: &Path, specifier: &str) -> Result<String> {
        let host = match self.resolvers.resolve(&importer.with_file_name(""), specifier)? {
            Target::File(host) => host,
            Target::BuiltIn(name) => {
                let path = format!("{BOOT_DIRECTORY}/{name}.js");
                let syntax = syntax::read(&String::from_utf8_lossy(
                    self.files.get(&path).unwrap_or_default(),
                ))?;
                let syntax = Syntax { imports: Vec::new(), ..syntax };
                self.nodes.insert(
                    path.clone(),
                    Node { syntax, targets: BTreeMap::new(), owner: Owner::Ruvy },
                );
                return Ok(path);
            }
        };
        let owner = owner_of(
            host.strip_prefix(self.project.entry.host.with_file_name("")).unwrap_or(&host),
        );
        let source = self.place(importer, specifier, &host)?;
        self.add(Source { owner, ..source })
    }

    /// Gives a file its path in the module.
    fn place(&mut self, importer: &Path, specifier: &str, host: &Path) -> Result<Source> {
        // A symlink may lead anywhere, and is no part of the tree's shape.
        let written =
            PathBuf::from(guest_path(&importer.with_file_name("").to_string_lossy(), specifier));
        if specifier.starts_with('.')
            && written.parent().is_some_and(|directory| host.starts_with(directory))
            && let Some(source) = self.project.beside(importer, host)?
        {
            return Ok(source);
        }
        let packages =
            host.ancestors().filter(|directory| directory.ends_with("node_modules")).last();
        packages.map(|directory| self.project.mount(directory)).transpose()?;
        self.project.mount(host)
    }

    fn add(&mut self, source: Source) -> Result<String> {
        let extension = source.host.extension().unwrap_or_default();
        // A JSON module has a path of its own, so that the file itself can be embedded too.
        let path =
            if extension == "json" { format!("{}.js", source.guest) } else { source.guest.clone() };
        if self.nodes.contains_key(&path) {
            return Ok(path);
        }
        self.files.add_source(&Source { guest: path.clone(), ..source.clone() })?;
        let bytes = read_source(&source.host)?;
        let text = String::from_utf8_lossy(&bytes);
        let mut text = text.trim_start_matches('\u{feff}').to_owned();
        if let Err(error) = str::from_utf8(&bytes) {
            let line =
                1 + bytes[..error.valid_up_to()].iter().filter(|byte| **byte == b'\n').count();
            bail!(self.project.localize(&format!(
                "{}:{line}: this is not UTF-8; save the file as UTF-8",
                source.guest
            )));
        }
        if extension == "json" {
            serde_json::from_str::<serde::de::IgnoredAny>(&text)
                .map_err(|error| anyhow!("it is not JSON: {error}"))?;
            text = format!("export default JSON.parse({});", serde_json::to_string(&text)?);
        }
        let syntax = syntax::read(&text)?;
        let uses_require = ["module.exports", "exports.", "exports[", "require("]
            .iter()
            .any(|word| text.contains(word));
        let is_common_js = extension == "cjs"
            || (source.owner != Owner::Project
                && extension != "mjs"
                && !syntax.is_module
                && uses_require);
        ensure!(
            !is_common_js,
            "it is CommonJS, and Ruvy takes ES modules; use the package's ES build, or convert it with a bundler"
        );
        self.files.add(&path, text.as_bytes(), source.owner.clone())?;
        self.nodes.insert(
            path.clone(),
            Node { syntax, targets: BTreeMap::new(), owner: source.owner.clone() },
        );
        self.unvisited.push(Source { guest: path.clone(), ..source });
        Ok(path)
    }

    /// The engine would only find a missing export when it links, which may be at run time.
    fn check_names(&self) -> Result<()> {
        for (path, node) in &self.nodes {
            for import in node.syntax.imports.iter().filter(|import| !import.names.is_empty()) {
                let Some(exports) = self.exports(&node.targets[&import.specifier]) else {
                    continue;
                };
                if let Some(name) =
                    import.names.iter().find(|name| !exports.contains(name.as_str()))
                {
                    let message = format!(
                        "{path}:{}: `{}` does not export `{name}`",
                        import.line, import.specifier
                    );
                    bail!(self.project.localize(&message));
                }
            }
        }
        Ok(())
    }
}

/// A file is a package's if it lies below `node_modules/NAME` or `node_modules/@SCOPE/NAME`.
fn owner_of(path: &Path) -> Owner {
    let parts: Vec<_> = path.iter().map(|part| part.to_string_lossy()).collect();
    match parts.iter().rposition(|part| part == "node_modules").map(|at| &parts[at + 1..]) {
        Some([scope, name, ..]) if scope.starts_with('@') => {
            Owner::Package(format!("{scope}/{name}").into())
        }
        Some([name, ..]) => Owner::Package(name.as_ref().into()),
        _ => Owner::Project,
    }
}
