//! Finds the Gemfile as Bundler does, and takes the gems that it and its lock file name.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use anyhow::{Context as _, Result, anyhow, bail, ensure};
use ruvy_core::Event;
use ruvy_core::kit::{Widen, read_source};

use super::bundle::{Bundle, Tools};
use super::gem::{Gem, engine_gems};
use super::installed::{Installed, expand, setting};
use super::lockfile::{self, Locked, Origin};
use crate::assets::held;
use crate::native::source::Source;

/// The groups that a module has no use for, unless `BUNDLE_WITH` names them.
const LEFT_OUT: &str = "development test";

/// The program's bundle, and the directory of its Gemfile if it has one.
pub fn read(tools: &mut Tools, shared: &[Gem]) -> Result<(Bundle, Option<PathBuf>)> {
    let entry = tools.project.entry.host.clone();
    // An engine has no entry, and takes only the Gemfile that it is given.
    let (directory, is_program) = (entry.with_file_name(""), !tools.context.options.is_engine);
    let text = if is_program { read_source(&entry)? } else { Vec::new() };
    let text = String::from_utf8_lossy(&text);
    let given = tools.context.options.gemfile.clone();
    let named = given
        .clone()
        .or(std::env::var_os("BUNDLE_GEMFILE").filter(|path| !path.is_empty()).map(PathBuf::from));
    let mut above = directory
        .ancestors()
        .flat_map(|directory| ["gems.rb", "Gemfile"].map(|name| directory.join(name)));
    let nearest = above.find(|path| {
        path.is_file() && *path != entry && (path.ends_with("Gemfile") || lock_path(path).is_file())
    });
    let found = named.clone().or(nearest.filter(|_| !text.contains("bundler/inline")));
    let Some(path) = found.filter(|_| is_program || given.is_some()) else {
        return Ok((Bundle::new(&directory, tools, shared), None));
    };
    read_source(&path)?;
    let is_locked = lock_path(&path).is_file();
    ensure!(
        is_locked || given.is_none(),
        "{} does not exist; run `bundle install`",
        lock_path(&path).display()
    );
    let path = path.canonicalize()?;

    // A Gemfile further up may be another project's, so it only binds a program that asks for it.
    let binds = is_locked
        && (named.is_some() || path.parent() == entry.parent() || text.contains("bundler"));
    let mut project = tools.project.clone();
    match follow(
        &path,
        is_locked,
        shared,
        &mut Tools { project: &mut project, scanner: tools.scanner, context: tools.context },
    ) {
        Ok(mut bundle) => {
            *tools.project = project;
            bundle.is_closed = binds;
            Ok((bundle, path.parent().map(Path::to_owned)))
        }
        Err(error) if binds || error.is::<Widen>() => Err(error),
        Err(error) => {
            tools.context.report(Event::Note(&format!("not using {}: {error:#}", path.display())));
            Ok((Bundle::new(&directory, tools, shared), None))
        }
    }
}

fn lock_path(gemfile: &Path) -> PathBuf {
    if gemfile.ends_with("gems.rb") {
        gemfile.with_extension("locked")
    } else {
        gemfile.with_added_extension("lock")
    }
}

fn follow(path: &Path, is_locked: bool, shared: &[Gem], tools: &mut Tools) -> Result<Bundle> {
    let directory = path.parent().context("the Gemfile has no directory")?;
    let mut bundle = Bundle::new(directory, tools, shared);
    let groups = |name| setting(directory, name).unwrap_or_default().replace(':', " ");
    let without = format!("{LEFT_OUT} {}", groups("BUNDLE_WITHOUT"));
    let wanted = tools.scanner.read_gemfile(path, &without, &groups("BUNDLE_WITH"))?;
    if is_locked {
        let lock = lock_path(path);
        let locked = lockfile::parse(&String::from_utf8_lossy(&read_source(&lock)?));
        let locked = locked.map_err(|error| anyhow!("{}:{error}", lock.display()))?;
        let (mut pending, mut seen) =
            (Vec::from_iter(wanted.iter().rev().map(|gem| gem.name.as_str())), HashSet::new());
        while let Some(name) = pending.pop() {
            if bundle.replaces(name) || !seen.insert(name) {
                continue;
            }
            // A precompiled gem depends on less, and no more than that is installed with it.
            let is_installed = |gem: &Locked| {
                let mut all = bundle.homes.named(name);
                all.any(|own| own.version == gem.version && own.is_precompiled == gem.precompiled)
            };
            let entries = locked.iter().filter(|gem| gem.name == name);
            let Some(gem) = entries.min_by_key(|gem| (!is_installed(gem), gem.precompiled)) else {
                bail!("the gem {name} is not in {}; run `bundle install`", lock.display());
            };
            if add_locked(&mut bundle, gem, directory, tools)? {
                pending.extend(gem.dependencies.iter().map(String::as_str));
            }
        }
    } else {
        for gem in &wanted {
            match gem.path.as_ref().and_then(|path| in_source(path, &gem.name, "0", tools)) {
                Some(found) => bundle.add(found, Vec::new(), tools.project)?,
                None => bundle.request(&gem.name, &gem.requirements, tools)?,
            }
        }
    }
    bundle.wanted = wanted;
    let entry = tools.project.entry.host.clone();
    let placed =
        if entry.starts_with(directory) { tools.project.beside(&entry, path)? } else { None };
    bundle.gemfile = placed.map_or_else(|| tools.project.mount(path), Ok)?.guest;
    Ok(bundle)
}

/// Returns whether the gem itself is used, and not the engine's version of it.
fn add_locked(
    bundle: &mut Bundle,
    gem: &Locked,
    directory: &Path,
    tools: &mut Tools,
) -> Result<bool> {
    let Locked { name, version, .. } = gem;
    if let Some(own) = bundle.gem(name).filter(|own| own.is_shared && !own.is_bundled)
        && let Some(shared) = tools.context.shared
    {
        let what = format!("{name} {version}, which the lock file names, and has {}", own.version);
        ensure!(own.version == *version, shared.lacks(&what, "this --gemfile"));
        return Ok(true);
    }
    let installed = match &gem.origin {
        Origin::Registry => {
            let found = bundle
                .homes
                .named(name)
                .filter(|gem| gem.version == *version)
                .min_by_key(|gem| (gem.root.is_none(), gem.is_precompiled));
            found.cloned().or_else(|| bundle.homes.bare(name, version))
        }
        Origin::Path(path) => in_source(&directory.join(path), name, version, tools),
        Origin::Git { remote, revision } => bundle
            .homes
            .checkout(remote, revision)
            .and_then(|path| in_source(&path, name, version, tools)),
    };
    let built_in = engine_gems("specifications")
        .chain(engine_gems("specifications/default"))
        .find(|gem| gem.0 == name);
    let is_usable = installed.as_ref().is_some_and(|own| {
        own.root.is_some() && (!own.has_extension() || is_worth_compiling(bundle, gem, own, tools))
    });
    match (installed, built_in, &gem.origin) {
        (_, Some((_, own)), _) if !is_usable => {
            if own != version {
                tools.context.report(Event::Note(&format!(
                    "using the engine's {name} {own} in place of {version}"
                )));
            }
            Ok(false)
        }
        (Some(installed), ..) => {
            bundle.add(installed, gem.dependencies.clone(), tools.project).map(|()| true)
        }
        // It may be for another platform alone.
        (None, ..) if gem.precompiled => Ok(false),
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

/// Whether a gem with C that comes with Ruby is to be compiled, and not be the engine's. A default
/// gem's C is part of the engine.
fn is_worth_compiling(bundle: &Bundle, gem: &Locked, installed: &Installed, tools: &Tools) -> bool {
    let Some(own) = bundle.gem(&gem.name).filter(|own| own.is_bundled) else { return false };
    let is_held = held::GEMS.iter().any(|(name, _)| *name == own.name);
    let is_the_same = is_held && own.version == gem.version && gem.origin == Origin::Registry;
    !is_the_same
        && tools.context.shared.is_none()
        && Source::find(installed, &bundle.package_places).is_ok()
}

/// A gem in a source tree, where Bundler runs the gemspecs up to two directories deep to find it.
fn in_source(directory: &Path, name: &str, version: &str, tools: &mut Tools) -> Option<Installed> {
    let mut gemspecs = ["*", "*/*", "*/*/*"].map(|pattern| expand(directory, pattern)).concat();
    gemspecs.retain(|path| path.is_file() && path.to_string_lossy().ends_with(".gemspec"));
    let is_namesake = |path: &PathBuf| path.file_stem().is_some_and(|stem| stem == name);
    gemspecs.sort_by_key(|path| !is_namesake(path));
    for path in &gemspecs {
        let plain = Installed::plain(name, version, path.parent()?)?;
        match tools.scanner.read_gemspec(path) {
            Ok(spec) if spec.name == name => {
                return Some(Installed {
                    version: spec.version,
                    require_paths: spec.require_paths,
                    extensions: spec.extensions,
                    ..plain
                });
            }
            Err(error) if is_namesake(path) || gemspecs.len() == 1 => {
                tools
                    .context
                    .report(Event::Warning(&format!("{error:#}; taking its code to be in lib")));
                return Some(plain);
            }
            _ => {}
        }
    }
    Installed::plain(name, version, directory)
}
