//! Boots the engine with a program's libraries, and has the core run the program early.

use anyhow::{Result, anyhow, bail};
use ruvy_core::Event;
use ruvy_core::kit::{
    Context, EffectKind, Failure, FileSet, Guide, Loaded, Owner, Sandbox, Snapshot, State,
};

use crate::assets::SITE_DIRECTORY;
use crate::extensions::Extension;
use crate::gems::site::SITE_LIBRARIES;
use crate::harmless::HARMLESS;
use crate::plan::{self, BOOT_DIRECTORY, Records};
use crate::reach::{self, Reach};
use crate::{adapt, exports, keep};

pub fn load(context: &Context) -> Result<Loaded> {
    let extensions: Vec<Extension> = serde_json::from_value(context.survey.clone())?;
    let reach = reach::find(context, &extensions)?;
    let project = &reach.project;

    context.report(Event::Step("Loading the program"));
    let mut sandbox = context.sandbox(boot_files(context, &reach)?, project)?;
    let booted = sandbox.call("ruvy_boot", &[]);
    if !matches!(booted, Ok(1..)) {
        let mut report = failure(&mut sandbox).report;
        if report.is_empty() && booted.is_ok() {
            // Ruby itself prints what is wrong with the entry.
            report = syntax_error(&sandbox.take_output(), &project.entry.guest);
        }
        context.report(Event::Output(&sandbox.take_output()));
        bail!(booted.err().unwrap_or(anyhow!(project.localize(report.trim_end()))));
    }

    // Whoever has looked ARGV up once can use it again unseen.
    let mut effects = sandbox.effects().iter();
    let arguments =
        effects.find(|effect| effect.kind == EffectKind::Arguments && !effect.is_among(HARMLESS));
    let obstacle =
        arguments.map(|effect| format!("{} reads the arguments in a preload", effect.place()));
    if let (Some(reason), Some(_)) = (&obstacle, reach.leading_lines) {
        context.report(Event::Note(
            &project.localize(&format!("{reason}, so the entry's requires are left to run time")),
        ));
    }
    let guide = Guide {
        project,
        leading_lines: reach.leading_lines,
        obstacle,
        harmless: HARMLESS,
        failure,
        tidy,
    };
    let mut snapshot =
        Snapshot::take(context, &guide, sandbox).map_err(|error| blame_extension(&reach, error))?;
    reach.unmet_leading.iter().for_each(|warning| context.report(Event::Warning(warning)));
    exports::check(context.options, &reach, &mut snapshot.sandbox)?;
    Ok(keep::decide(context.options, &extensions, reach, snapshot))
}

/// Says so if an error is a gem's failure to load its C extension.
fn blame_extension(reach: &Reach, error: anyhow::Error) -> anyhow::Error {
    let text = error.to_string();
    let first = text.lines().next().filter(|line| line.contains("LoadError")).unwrap_or_default();
    let mut native = reach.bundle.gems.iter().filter(|gem| gem.has_extension);
    match native.find(|gem| first.contains(&reach.project.localize(&format!("{}/", gem.root)))) {
        Some(gem) => anyhow!("{}; use a pure-Ruby gem\n{text}", gem.extension_problem()),
        None => error,
    }
}

/// What `Ruvy.explain` said.
fn failure(sandbox: &mut Sandbox) -> Failure {
    let said =
        sandbox.take_messages().last().map(|message| plan::fields(message)).unwrap_or_default();
    match &said[..] {
        [line, is_certain, report @ ..] => Failure {
            report: report.join(" "),
            entry_line: line.parse().ok(),
            is_certain: is_certain == "true",
        },
        _ => Failure { report: String::new(), entry_line: None, is_certain: false },
    }
}

fn tidy(state: &mut State) -> Result<()> {
    // What the dead part of the stack held would spread the image over 16 MiB more.
    let stack_pointer = state.globals[0] as usize;
    state.memory[..stack_pointer].fill(0);
    adapt::heap::tune_collector(&mut state.memory)
}

/// Ruby's report, without what the preloads printed and without the script's name in front.
fn syntax_error(output: &[u8], entry: &str) -> String {
    let output = String::from_utf8_lossy(output);
    output.rsplit_once(&format!("{entry}: ")).map_or(&*output, |(_, report)| report).into()
}

fn boot_files(context: &Context, reach: &Reach) -> Result<FileSet> {
    let (mut files, mut plan) = (reach.files.clone(), Records::default());
    context
        .options
        .environment()
        .iter()
        .for_each(|(name, value)| plan.push("variable", name, value));
    let (bundled, installed): (Vec<_>, Vec<_>) =
        reach.bundle.gems.iter().filter(|gem| gem.reached).partition(|gem| gem.is_bundled);
    let gem_paths = installed.iter().chain(&bundled).flat_map(|gem| &gem.load_paths);
    for directory in reach.library_dirs.iter().chain(gem_paths).rev() {
        plan.push("path", directory, "");
    }
    if reach.bundle.gems.iter().any(|gem| gem.load_paths.is_empty()) {
        plan.push("last_path", SITE_LIBRARIES, "");
    }
    if reach.has_threads {
        plan.push("require", "ruvy/threads", "");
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
    for name in &context.options.exports {
        plan.push("export", exports::candidates(name, &reach.methods).join("\n"), "");
    }
    plan::add_boot_files(&mut files, &reach.project.entry.guest, &plan)?;
    Ok(files)
}
