//! Finds every module that a program can load.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use anyhow::{Context as _, Result, anyhow, bail};
use ruvy_core::Event;
use ruvy_core::kit::{Context, Owner, Source, Widen, guest_path, read_source, walk};

use super::imports;
use super::model::{Format, Graph, Missing, Node};
use super::resolve::{Resolvers, Target};
use super::shared::{self, Packages};
use crate::source::extension::extension_of;
use crate::source::syntax::{self, Import, Syntax, Way};
use crate::source::typescript::{self, is_typescript};

const LOADABLE: [&str; 7] = ["js", "mjs", "cjs", "ts", "mts", "cts", "json"];

#[derive(Clone, Copy, PartialEq)]
enum Role {
    Entry,
    Preload,
    Loaded,
    Resolved,
}

struct Search<'a> {
    context: &'a Context<'a>,
    shared: &'a Packages,
    graph: Graph,
    resolvers: Resolvers,
    unvisited: Vec<Source>,
}

pub fn read<'a>(context: &'a Context<'a>, shared: &'a Packages) -> Result<Graph> {
    let mut project = context.project.clone();
    // A directory of preloads may hold TypeScript beside what it was compiled to.
    let all = Vec::from_iter(project.preloads.iter().map(|file| file.host.clone()));
    project.preloads.retain(|file| {
        !is_typescript(&file.host) || !all.contains(&file.host.with_extension("js"))
    });
    let files = project.included_files()?;
    let graph =
        Graph { project: project.clone(), files, nodes: BTreeMap::new(), required: Vec::new() };
    let mut search =
        Search { context, shared, graph, resolvers: Resolvers::new(), unvisited: Vec::new() };
    if context.options.is_engine {
        let (path, syntax) = (&project.entry.guest, syntax::read("", true)?);
        search.graph.files.add(path, b"", Owner::Ruvy)?;
        search.graph.nodes.insert(path.clone(), Node::new(Format::Module, syntax, Owner::Project));
    } else {
        search.add(project.entry.clone(), "", Role::Entry)?;
    }
    for source in project.preloads {
        search.add(source, "", Role::Preload)?;
    }
    for name in &context.options.requires {
        let target = search.follow(&project.entry.host, name, Way::Import, Role::Loaded)?;
        let target = target
            .map_err(|missing| anyhow!(missing.reason))
            .with_context(|| format!("cannot load `{name}`"))?;
        search.graph.required.push(target);
    }
    while let Some(source) = search.unvisited.pop() {
        search.visit(&source)?;
    }
    Ok(search.graph)
}

impl Search<'_> {
    fn visit(&mut self, source: &Source) -> Result<()> {
        let syntax = &self.graph.nodes[&source.guest].syntax;
        let (mut imports, computed) = (syntax.imports.clone(), syntax.computed.clone());
        for import in computed {
            let candidates = candidates(&source.host, &import)?;
            if candidates.is_empty() && source.owner == Owner::Project {
                let warning = format!(
                    "{}:{}: cannot tell what this imports; it can only reach modules that are also imported by name",
                    source.guest, import.line
                );
                self.context.report(Event::Warning(&self.graph.project.localize(&warning)));
            }
            imports.extend(candidates);
        }
        let mut targets = [BTreeMap::new(), BTreeMap::new()];
        for import in &imports {
            let role = if import.only_resolves { Role::Resolved } else { Role::Loaded };
            let target = self.follow(&source.host, &import.specifier, import.way, role)?;
            targets[usize::from(import.way == Way::Require)]
                .insert(import.specifier.clone(), target);
        }
        let node = self.graph.nodes.get_mut(&source.guest).context("a module was lost")?;
        ([node.imports, node.requires], node.syntax.imports) = (targets, imports);
        Ok(())
    }

    /// Resolves a specifier, adds its module, and returns that module's path.
    fn follow(
        &mut self,
        importer: &Path,
        specifier: &str,
        way: Way,
        role: Role,
    ) -> Result<Result<String, Missing>> {
        if let Some((path, source)) =
            self.context.world.and_then(|world| imports::module(&world.model, specifier))
        {
            let syntax = Syntax { imports: Vec::new(), ..syntax::read(&source, true)? };
            self.graph.files.add(&path, source.as_bytes(), Owner::Ruvy)?;
            self.graph.nodes.insert(path.clone(), Node::new(Format::Module, syntax, Owner::Ruvy));
            return Ok(Ok(path));
        }
        let target = self.resolvers.resolve(importer, specifier, way);
        if let Some(package) = self.shared.get(specifier) {
            match &target {
                Ok(Target::File(host, _)) if shared::version_of(host) != package.version => {
                    let note = format!(
                        "the engine has another version of {specifier}, so the module holds its own"
                    );
                    self.context.report(Event::Note(&note));
                }
                _ => {
                    self.graph.nodes.insert(package.path.clone(), package.node());
                    return Ok(Ok(package.path.clone()));
                }
            }
        }
        let (host, suffix) = match target {
            Ok(Target::File(host, suffix)) => (host, suffix),
            Ok(Target::BuiltIn(name)) => {
                self.graph.nodes.insert(
                    name.clone(),
                    Node::new(Format::BuiltIn, Syntax::default(), Owner::Ruvy),
                );
                return Ok(Ok(name));
            }
            Err(missing) if self.context.world.is_some() && specifier.contains(':') => {
                return Ok(Err(Missing {
                    reason: "the world imports no such interface".into(),
                    ..missing
                }));
            }
            Err(missing) => return Ok(Err(missing)),
        };
        let owner = owner_of(
            host.strip_prefix(self.graph.project.entry.host.with_file_name("")).unwrap_or(&host),
        );
        let source = self.place(importer, specifier, &host)?;
        match self.add(Source { owner, ..source }, &suffix, role) {
            Err(error) if !error.is::<Widen>() => {
                Ok(Err(Missing { code: "ERR_INVALID_MODULE", reason: format!("{error:#}") }))
            }
            other => other.map(Ok),
        }
    }

    /// Gives a file its path in the module.
    fn place(&mut self, importer: &Path, specifier: &str, host: &Path) -> Result<Source> {
        let project = &mut self.graph.project;
        // A symlink may lead anywhere, and is no part of the tree's shape.
        let written =
            PathBuf::from(guest_path(&importer.with_file_name("").to_string_lossy(), specifier));
        if specifier.starts_with('.')
            && written.parent().is_some_and(|directory| host.starts_with(directory))
            && let Some(source) = project.beside(importer, host)?
        {
            return Ok(source);
        }
        let packages =
            host.ancestors().filter(|directory| directory.ends_with("node_modules")).last();
        packages.map(|directory| project.mount(directory)).transpose()?;
        project.mount(host)
    }

    fn add(&mut self, source: Source, suffix: &str, role: Role) -> Result<String> {
        let source = Source { guest: source.guest + suffix, ..source };
        let is_known = |node: &Node| node.format != Format::Data || role == Role::Resolved;
        if self.graph.nodes.get(&source.guest).is_some_and(is_known) {
            return Ok(source.guest);
        }
        let is_code = is_loadable(&source.host) && extension_of(&source.host) != "json";
        if !is_code && role != Role::Entry && self.graph.project.withholds(&source) {
            let shown = self.graph.project.localize(&source.guest);
            let problem = format!(
                "{shown} looks like a key or a credential, and is not embedded; have the host give it at run time, or add --include {shown}"
            );
            self.context.report(Event::Warning(&problem));
            bail!("it looks like a key or a credential");
        }
        let (format, syntax) = match role == Role::Resolved && !is_loadable(&source.host) {
            true => {
                self.graph.files.add_source(&source).map(|()| (Format::Data, Syntax::default()))?
            }
            false => self.embed(&source, role)?,
        };
        let node =
            Node { suffix: suffix.into(), ..Node::new(format, syntax, source.owner.clone()) };
        self.graph.nodes.insert(source.guest.clone(), node);
        self.unvisited.push(source.clone());
        Ok(source.guest)
    }

    fn embed(&mut self, source: &Source, role: Role) -> Result<(Format, Syntax)> {
        let (bytes, shown) =
            (read_source(&source.host)?, self.graph.project.localize(&source.guest));
        let mut text = match str::from_utf8(&bytes) {
            Ok(text) => text.trim_start_matches('\u{feff}').to_owned(),
            Err(error) => {
                let line =
                    1 + bytes[..error.valid_up_to()].iter().filter(|byte| **byte == b'\n').count();
                bail!("{shown}:{line}: this is not UTF-8; save the file as UTF-8")
            }
        };
        let extension = extension_of(&source.host);
        let found = if extension == "json" {
            serde_json::from_str::<serde::de::IgnoredAny>(&text)
                .map_err(|error| anyhow!("it is not JSON: {error}"))?;
            (Format::Json, Syntax::default())
        } else {
            if is_typescript(&source.host) {
                text = typescript::strip(&text, &source.host)
                    .map_err(|error| anyhow!("{shown}:{error}"))?;
            }
            let is_module = self.resolvers.is_module(&source.host).map_err(anyhow::Error::msg)?;
            let syntax =
                syntax::read(&text, is_module).map_err(|error| anyhow!("{shown}:{error}"))?;
            let is_script = role == Role::Preload
                && !["mjs", "cjs", "mts", "cts"].iter().any(|each| extension == *each);
            let format = match () {
                () if is_script && !syntax.is_module => Format::Script,
                () if is_module
                    || syntax.is_module
                    || role == Role::Entry && syntax.is_indifferent() =>
                {
                    Format::Module
                }
                () => Format::CommonJs,
            };
            (format, syntax)
        };
        self.graph.files.add_source(source)?;
        self.graph.files.add(&source.guest, text.as_bytes(), source.owner.clone())?;
        Ok(found)
    }
}

/// What `require("./locales/" + name)` can mean. A name beside the file itself could be anything.
fn candidates(importer: &Path, import: &Import) -> Result<Vec<Import>> {
    let start = &import.specifier;
    let Some((directory, name)) = start.rsplit_once('/').filter(|_| start.starts_with('.')) else {
        return Ok(Vec::new());
    };
    let host = importer.with_file_name(directory);
    let host = Path::new(&guest_path("/", &host.to_string_lossy())).to_owned();
    if !host.is_dir() || name.is_empty() && importer.starts_with(&host) {
        return Ok(Vec::new());
    }
    let is_code = |file: &Path| is_loadable(file) && !file.to_string_lossy().contains(".d.");
    let files = walk(&Source { host, guest: "/".into(), owner: Owner::Project }, &is_code)?;
    let fitting = files
        .into_iter()
        .map(|file| format!("{directory}{}", file.guest))
        .filter(|path| path.starts_with(start) && !path.contains("/node_modules/"));
    Ok(fitting.map(|specifier| Import { specifier, is_certain: false, ..import.clone() }).collect())
}

fn is_loadable(file: &Path) -> bool {
    LOADABLE.contains(&&*extension_of(file))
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
