//! Boots the engine with a program's libraries, and decides how much of it may run at build time.

use std::collections::HashSet;

use anyhow::{Result, anyhow};
use ruvy_core::Event;
use ruvy_core::kit::{Context, Effect, EffectKind, FileSet, Frame, Loaded, Owner, Sandbox};

use crate::assets::SITE_DIRECTORY;
use crate::extensions::Extension;
use crate::plan::{self, BOOT_DIRECTORY, Records};
use crate::reach::{self, Reach};
use crate::{adapt, keep};

/// One boot of the engine.
struct Attempt {
    sandbox: Sandbox,
    outcome: Result<HashSet<String>>,
    /// The effects of the preloads.
    preload_effects: Vec<Effect>,
    /// The first leading statement in which a file of the project had an effect.
    impure: Option<(usize, Effect)>,
}

pub fn load(context: &Context) -> Result<Loaded> {
    let options = context.options;
    let extensions: Vec<Extension> = serde_json::from_value(context.survey.clone())?;
    let reach = reach::find(context, &extensions)?;

    context.report(Event::Step("Loading the program"));
    let early = if options.defer_requires || !options.snapshot { 0 } else { reach.leading.len() };
    let mut attempt = Attempt::run(context, &reach, early)?;
    // What has run cannot be undone, so this boots again and stops short of it.
    while let Some((statement, effect)) = attempt.impure {
        let (entry, line) = (&reach.project.entry.guest, reach.leading[statement].1);
        let note = format!(
            "{} {} while it loads, so requires from {entry}:{line} on are left to run time",
            place(&effect),
            effect.kind
        );
        context.report(Event::Note(&reach.project.localize(&note)));
        attempt = Attempt::run(context, &reach, statement)?;
    }

    let Attempt { mut sandbox, outcome, preload_effects, .. } = attempt;
    context.report(Event::Output(&sandbox.take_output()));
    for effect in preload_effects.iter().filter(|effect| effect.kind == EffectKind::Environment) {
        let warning = format!("{} {} at build time, when it is empty", place(effect), effect.kind);
        context.report(Event::Warning(&reach.project.localize(&warning)));
    }
    let loaded = outcome?;
    sandbox.call("ruvy_plug_holes", &[])?;
    // Nothing is on the stack now, and what it held would spread the image over 16 MiB more.
    sandbox.memory()[..adapt::memory_map::STACK_TOP as usize].fill(0);
    adapt::heap::tune_collector(sandbox.memory())?;
    Ok(keep::decide(options, &extensions, reach, loaded, sandbox))
}

impl Attempt {
    /// Boots with the first `early` of the entry's leading statements.
    fn run(context: &Context, reach: &Reach, early: usize) -> Result<Self> {
        let mut sandbox = context.sandbox(boot_files(context, reach, early)?, &reach.project)?;
        let booted = sandbox.call("ruvy_boot", &[]);

        let (mut loaded, mut error) = (HashSet::new(), None);
        let messages: Vec<_> =
            sandbox.take_messages().iter().map(|message| plan::fields(message)).collect();
        for fields in &messages {
            match &fields[..] {
                [kind, features @ ..] if kind == "loaded" => {
                    loaded.extend(features.iter().cloned())
                }
                [kind, text] if kind == "error" => error = Some(text.clone()),
                _ => {}
            }
        }
        let outcome = match booted {
            Ok(0) => {
                // Ruby itself prints what is wrong with the entry.
                let error = error.unwrap_or_else(|| {
                    syntax_error(&sandbox.take_output(), &reach.project.entry.guest)
                });
                Err(anyhow!(reach.project.localize(error.trim_end())))
            }
            other => other.map(|_| loaded),
        };

        let (mut preload_effects, mut impure) = (Vec::new(), None);
        for effect in sandbox.take_effects().into_iter().filter(is_projects) {
            match messages[..effect.after_messages]
                .iter()
                .filter(|fields| fields[0] == "statement")
                .count()
            {
                0 => preload_effects.push(effect),
                begun => impure = impure.or(Some((begun - 1, effect))),
            }
        }
        Ok(Self { sandbox, outcome, preload_effects, impure })
    }
}

fn is_projects(effect: &Effect) -> bool {
    effect.loading().is_some_and(|frame| frame.owner == Owner::Project)
}

fn place(effect: &Effect) -> String {
    let in_loading_file = effect
        .frames
        .iter()
        .find(|frame| Some(&frame.path) == effect.loading().map(|top| &top.path));
    in_loading_file.map(Frame::to_string).unwrap_or_default()
}

/// Ruby's report, without what the preloads printed and without the script's name in front.
fn syntax_error(output: &[u8], entry: &str) -> String {
    let output = String::from_utf8_lossy(output);
    output.rsplit_once(&format!("{entry}: ")).map_or(&*output, |(_, report)| report).into()
}

fn boot_files(context: &Context, reach: &Reach, early: usize) -> Result<FileSet> {
    let (mut files, mut plan) = (reach.files.clone(), Records::default());
    let (bundled, installed): (Vec<_>, Vec<_>) =
        reach.bundle.gems.iter().filter(|gem| gem.reached).partition(|gem| gem.is_bundled);
    let gem_paths = installed.iter().chain(&bundled).flat_map(|gem| &gem.load_paths);
    for directory in reach.library_dirs.iter().chain(gem_paths).rev() {
        plan.push("path", directory, "");
    }
    if files.get(&format!("{SITE_DIRECTORY}/rubygems.rb")).is_some() {
        files.add(
            &format!("{BOOT_DIRECTORY}/gems"),
            reach.bundle.records().bytes(),
            Owner::Ruvy,
        )?;
        plan.push("require", "rubygems", "");
    }
    context.options.requires.iter().for_each(|name| plan.push("require", name, ""));
    reach.project.preloads.iter().for_each(|preload| plan.push("preload", &preload.guest, ""));

    // The statements that run now are blanked, so that they do not run again and no line moves.
    let entry = &reach.project.entry.guest;
    let mut source = files.get(entry).unwrap_or_default().to_vec();
    for (range, line) in &reach.leading[..early] {
        plan.push("statement", &source[range.clone()], line.to_string());
        source[range.clone()]
            .iter_mut()
            .filter(|byte| **byte != b'\n')
            .for_each(|byte| *byte = b' ');
    }
    files.add(entry, &source, Owner::Project)?;

    if !context.options.exports.is_empty() {
        let own = files.iter().filter(|(path, _)| files.owner(path) == Some(&Owner::Project));
        own.for_each(|(path, _)| plan.push("own", path, ""));
    }
    reach.methods.iter().for_each(|name| plan.push("method", name, ""));
    context.options.exports.iter().for_each(|name| plan.push("export", name, ""));
    plan::add_boot_files(&mut files, entry, &plan)?;
    Ok(files)
}
