//! The files that a rehearsal loaded, and their way into the snapshot.
//!
//! A run may never load such a file. So one of the project's is carried only if that cannot show: if it
//! is an autoload, or only defines new names.

use anyhow::Result;

use super::early::watch_of;
use super::guide::Guide;
use crate::files::source::Owner;
use crate::instance::host::{Load, Stop};
use crate::instance::sandbox::Sandbox;

#[derive(Clone, PartialEq)]
pub struct LateFile {
    pub path: String,
    is_autoload: bool,
    /// Those that loaded while it did.
    inner: Vec<LateFile>,
}

/// What could not be carried, each as a sentence.
#[derive(Default)]
pub struct Skipped {
    /// For what it did as it loaded.
    pub failed: Vec<String>,
    /// For what its loading would change.
    pub showing: Vec<String>,
}

/// The files that were loaded from beginning to end, and not by another such file.
pub fn outermost(loads: &[Load], owner: &dyn Fn(&str) -> Owner) -> Vec<LateFile> {
    let (mut found, mut rest, mut wanted) = (Vec::new(), loads, None);
    while let [first, later @ ..] = rest {
        rest = later;
        let feature: Option<&String> = wanted.take();
        match first {
            Load::Auto(feature) => wanted = Some(feature),
            Load::Begin(path) => {
                let is_end = |load: &Load| matches!(load, Load::End(other) if other == path);
                if let Some(end) = later.iter().position(is_end) {
                    found.push(LateFile {
                        path: path.clone(),
                        is_autoload: feature.is_some_and(|feature| stem(feature) == stem(path)),
                        inner: outermost(&later[..end], owner),
                    });
                    rest = &later[end + 1..];
                }
            }
            Load::End(extension) if !extension.starts_with('/') => {
                found.push(LateFile::new(extension.clone()))
            }
            // A file of the project that is half run is as the entry is.
            Load::End(path) if owner(path) == Owner::Project => {}
            // A library is half loaded in the snapshot, and what came before builds on its other half.
            Load::End(_) => found.clear(),
        }
    }
    found
}

fn stem(path: &str) -> Option<&std::ffi::OsStr> {
    std::path::Path::new(path).file_stem()
}

impl LateFile {
    fn new(path: String) -> Self {
        Self { path, is_autoload: false, inner: Vec::new() }
    }

    fn inner(&self, guide: &Guide, sandbox: &mut Sandbox) -> Vec<Self> {
        let mut unreported = guide.late_files.loaded_by(&self.path);
        unreported.retain(|path| !sandbox.history().loads.contains(&Load::End(path.clone())));
        self.inner.iter().cloned().chain(unreported.into_iter().map(Self::new)).collect()
    }

    /// Adds the project's files that must only define new names, if this one is to be carried.
    fn gather_own(&self, guide: &Guide, sandbox: &mut Sandbox, own: &mut Vec<String>) {
        if self.is_autoload || own.contains(&self.path) {
            return;
        }
        let is_own = sandbox.owner(&self.path) == Owner::Project;
        own.extend(is_own.then(|| self.path.clone()));
        // A library may be told to load one of them.
        let inner = if is_own { self.inner(guide, sandbox) } else { self.inner.clone() };
        inner.iter().for_each(|file| file.gather_own(guide, sandbox, own));
    }
}

/// Loads files by the rule of an early run.
pub struct Carrier<'a> {
    pub guide: &'a Guide<'a>,
    /// Tells the variables that the program may yet change.
    pub is_unsettled: &'a dyn Fn(&str) -> bool,
    /// Whether the project's files are to be carried at all.
    pub takes_own: bool,
}

impl Carrier<'_> {
    pub fn carry(&self, mut sandbox: Sandbox, files: &[LateFile]) -> Result<(Skipped, Sandbox)> {
        let watch = watch_of(&mut sandbox);
        // What these files assume falls back on the state before them all.
        (watch.admits_all, watch.fallbacks, watch.leading_lines) =
            (true, watch.fallbacks + 1, Some(u32::MAX));
        let (mut skipped, mut seen) = (Skipped::default(), Vec::new());
        let mut pending = Vec::from_iter(files.iter().rev().cloned());
        while let Some(file) = pending.pop() {
            let is_own = sandbox.owner(&file.path) == Owner::Project;
            if seen.contains(&file.path) {
                continue;
            }
            seen.push(file.path.clone());
            // The project's files may build on one that failed.
            if !is_own || self.takes_own && skipped.failed.is_empty() {
                let is_carried;
                (is_carried, sandbox) = self.try_to_carry(sandbox, &file, &mut skipped)?;
                if is_carried {
                    continue;
                }
            }
            if is_own {
                if let Some(request) = self.guide.late_files.compilation(&file.path) {
                    (_, sandbox) = self.ask(sandbox, &request)?;
                }
                pending.extend(file.inner(self.guide, &mut sandbox).into_iter().rev());
            }
        }
        Ok((skipped, sandbox))
    }

    fn try_to_carry(
        &self,
        mut sandbox: Sandbox,
        file: &LateFile,
        skipped: &mut Skipped,
    ) -> Result<(bool, Sandbox)> {
        let (path, late_files, mut own) = (&file.path, self.guide.late_files, Vec::new());
        file.gather_own(self.guide, &mut sandbox, &mut own);
        let own = Vec::from_iter(own.iter().map(String::as_str));
        let mut cause = own.iter().find_map(|path| late_files.objection(path));
        if cause.is_none() {
            (cause, sandbox) = self.ask(sandbox, &late_files.checked_load(path, &own))?;
        }
        match &cause {
            None => {}
            Some(cause) if own.is_empty() => {
                skipped.failed.push(format!("the warm-up leaves {path} to run time: {cause}"))
            }
            Some(cause) => skipped.showing.push(format!(
                "the warm-up compiles {path}, but leaves it to run when the program loads it: {cause}"
            )),
        }
        Ok((cause.is_none(), sandbox))
    }

    /// Has the guest load or compile a file. If it cannot, this undoes that and returns why.
    fn ask(&self, mut sandbox: Sandbox, request: &[u8]) -> Result<(Option<String>, Sandbox)> {
        let saved = sandbox.save();
        // A variable that is known now may be changed before the file would have read it.
        let known = std::mem::take(&mut watch_of(&mut sandbox).assumed);
        let written = std::mem::take(&mut sandbox.history().written);
        let arguments = sandbox.put(request)?;
        let outcome = sandbox.attempt("ruvy_carry", &arguments);
        let mut reads = std::mem::replace(&mut watch_of(&mut sandbox).assumed, known);
        let unsettled =
            reads.iter().find(|(_, read)| read.variable.as_deref().is_some_and(self.is_unsettled));
        let cause = match (outcome, unsettled) {
            (Err(Stop::Effect(effect)), _) => {
                format!("{} {} while it loads", effect.place(), effect.kind)
            }
            (_, Some((_, read))) => {
                format!("{} reads a variable that the program may set", read.place())
            }
            (Ok(1..), None) => {
                let watch = watch_of(&mut sandbox);
                reads.retain(|(_, read)| {
                    read.variable
                        .as_ref()
                        .is_some_and(|name| !written.contains(name) && !watch.has_assumed(name))
                });
                watch.assumed.extend(reads);
                sandbox.history().written.extend(written);
                return Ok((None, sandbox));
            }
            (Ok(_), _) => {
                (self.guide.failure)(&mut sandbox).report.lines().next().unwrap_or_default().into()
            }
            (Err(stop), _) => sandbox.explain(&stop).to_string(),
        };
        Ok((Some(cause), sandbox.restore(&saved)?))
    }
}
