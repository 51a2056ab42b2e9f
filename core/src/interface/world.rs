//! Reads a world from WIT.

use std::path::Path;

use anyhow::{Context, Result, anyhow, bail};
use wit_component::{StringEncoding, WitPrinter};
use wit_parser::{PackageId, Resolve, SourceMap, UnresolvedPackageGroup, WorldId};

use super::model::{Function, Model, Role};
use super::reading::{self, Linkages};
use super::{limits, unstable};
use crate::files::source::{self, read_source, shown};

pub const HTTP: &str = "wasi:http/proxy@0.2.0";

/// A world that a program is to implement.
pub struct World {
    /// Its types and functions.
    pub model: Model,
    pub(super) linkages: Linkages,
    pub(super) resolve: Resolve,
    id: WorldId,
}

impl World {
    /// `path` is a file, or a directory with `deps`. `name` chooses among its worlds.
    pub(crate) fn read(path: &Path, name: Option<&str>) -> Result<Self> {
        let mut resolve = Resolve::default();
        let main = parse(path)?;
        let below = if path.is_dir() { entries(&path.join("deps")) } else { Vec::new() };
        let dependencies =
            below.iter().filter(|path| path.is_dir() || is_wit(path)).map(|path| parse(path));
        let package = resolve.push_groups(main, dependencies.collect::<Result<_>>()?);
        let package = package.map_err(|error| anyhow!(resolve.render_error(&error.into())))?;
        Self::choose(resolve, package, name)
            .with_context(|| format!("cannot use {}", path.display()))
    }

    /// The one world of Ruvy's own text.
    pub(crate) fn of_text(text: &str) -> Result<Self> {
        let mut resolve = Resolve::default();
        let package = resolve.push_source("ruvy.wit", text)?;
        Self::choose(resolve, package, None)
    }

    /// `wasi:http/proxy`. The model has one more export than the component, for a warm-up to call.
    pub(crate) fn http() -> Result<Self> {
        let mut resolve = Resolve::default();
        let package = resolve.push_source("http.wit", include_str!("http.wit"))?;
        let mut world = Self::choose(resolve, package, Some("guest"))?;
        world.linkages.exports.pop();
        world.id = world.resolve.select_world(&[package], Some("proxy"))?;
        world.model.scopes[0].id = HTTP.into();
        Ok(world)
    }

    fn choose(mut resolve: Resolve, package: PackageId, name: Option<&str>) -> Result<Self> {
        limits::check_types(&resolve)?;
        let names =
            Vec::from_iter(resolve.packages[package].worlds.keys().map(String::as_str)).join(", ");
        let id = resolve.select_world(&[package], name).map_err(|_| match name {
            _ if names.is_empty() => anyhow!("it has no world"),
            Some(name) => anyhow!("it has no world `{name}`; it has {names}"),
            None => anyhow!("it has several worlds; choose one with --world: {names}"),
        })?;
        unstable::leave_out(&mut resolve, id);
        let (model, linkages) = reading::read(&resolve, id)?;
        Ok(Self { model, linkages, resolve, id })
    }

    /// The model, for a guest.
    pub fn description(&self) -> Result<Vec<u8>> {
        Ok(serde_json::to_vec(&self.model)?)
    }

    /// The WIT of its package, and of those that it uses but for WASI's.
    pub(crate) fn text(&self) -> Result<String> {
        let (mut printer, own) = (
            WitPrinter::default(),
            self.resolve.worlds[self.id].package.context("the world has no package")?,
        );
        let others = self
            .resolve
            .packages
            .iter()
            .filter(|(id, package)| *id != own && package.name.namespace != "wasi");
        printer.emit_docs(false).print(
            &self.resolve,
            own,
            &Vec::from_iter(others.map(|(id, _)| id)),
        )?;
        Ok(printer.output.to_string())
    }

    /// Adds the section from which a module's component gets its types.
    pub(crate) fn describe_in(&self, module: &mut Vec<u8>) -> Result<()> {
        wit_component::embed_component_metadata(
            module,
            &self.resolve,
            self.id,
            StringEncoding::UTF8,
        )
    }

    /// Fails if the program lacks an export. `absent` are the positions of those that the guest
    /// could not find, each with why. Unless its top level `has_ended`, it may yet define those
    /// that `may_define` accepts.
    pub fn check_exports(
        &self,
        absent: &[(usize, String)],
        has_ended: bool,
        may_define: impl Fn(&Function) -> bool,
        signature: impl Fn(&Function) -> String,
    ) -> Result<()> {
        let found = absent
            .iter()
            .filter_map(|(position, why)| Some((self.model.exports.get(*position)?, why)));
        let missing = found.filter(|(function, _)| {
            function.role != Role::Handle && (has_ended || !may_define(function))
        });
        let lines = String::from_iter(missing.map(|(function, why)| {
            format!("\n  `{}` {why}; expected {}", self.model.label(function), signature(function))
        }));
        if lines.is_empty() {
            return Ok(());
        }
        bail!("the program lacks exports of the world {}:{lines}", self.model.scopes[0].name)
    }
}

fn is_wit(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension == "wit")
}

fn entries(directory: &Path) -> Vec<std::path::PathBuf> {
    source::note_read(directory);
    let all = directory.read_dir().into_iter().flatten().flatten();
    let mut paths = Vec::from_iter(
        all.filter(|entry| !entry.file_name().as_encoded_bytes().starts_with(b"."))
            .map(|entry| entry.path()),
    );
    paths.sort();
    paths
}

/// One package: a file, or those of a directory.
fn parse(path: &Path) -> Result<UnresolvedPackageGroup> {
    let (mut map, mut files) = (SourceMap::default(), vec![path.to_owned()]);
    if path.is_dir() {
        files = entries(path).into_iter().filter(|path| is_wit(path)).collect();
        anyhow::ensure!(!files.is_empty(), "{} has no .wit file", path.display());
    }
    for file in &files {
        let name = shown(file).display().to_string();
        let text = String::from_utf8(read_source(file)?)
            .map_err(|_| anyhow!("{name} is not UTF-8; save it as UTF-8"))?;
        let text = text.trim_start_matches('\u{feff}').replace("\r\n", "\n").replace('\r', "\n");
        limits::check_brackets(&text).with_context(|| format!("cannot read {name}"))?;
        map.push_str(&name, text);
    }
    let parsed = map.parse().map_err(|(map, error)| anyhow!(error.render(&map)));
    parsed.with_context(|| format!("cannot read {}", path.display()))
}
