//! Boots the engine with a program's libraries, and has the core run the program early.

use anyhow::{Result, anyhow, bail};
use ruvy_core::kit::{
    Context, EffectKind, Failure, FileSet, Guide, Loaded, Owner, Sandbox, Snapshot, State,
};
use ruvy_core::{Event, Stdlib};

use crate::assets::{SITE_DIRECTORY, held};
use crate::extensions::Extension;
use crate::gems::site::SITE_LIBRARIES;
use crate::harmless::HARMLESS;
use crate::plan::{self, BOOT_DIRECTORY, Records};
use crate::reach::{self, Reach};
use crate::shared::Inventory;
use crate::{adapt, exports, keep, rack, world};

pub fn load(context: &Context) -> Result<Loaded> {
    let extensions: Vec<Extension> = serde_json::from_value(context.engine.survey.clone())?;
    let shared = Inventory::of(context)?;
    let mut reach = reach::find(context, &extensions, &shared)?;
    shared.check(context, &reach.extensions)?;
    if reach.libraries.is_empty() {
        return boot(context, &extensions, reach, shared);
    }
    context.report(Event::Step("Linking the gems' C"));
    // The order of a program's requires is no reason for another engine.
    reach.libraries.sort_by(|a, b| a.name.cmp(&b.name));
    let engine = context.link(std::mem::take(&mut reach.libraries))?;
    let loaded = boot(&context.on(&engine), &extensions, reach, shared)?;
    Ok(Loaded { engine: Some(engine), ..loaded })
}

fn boot(
    context: &Context,
    extensions: &[Extension],
    reach: Reach,
    shared: Inventory,
) -> Result<Loaded> {
    let project = &reach.project;
    context.report(Event::Step("Loading the program"));
    let mut sandbox = context.sandbox(boot_files(context, &reach, &shared)?, project)?;
    let booted =
        sandbox.call(if context.shared.is_some() { "ruvy_adopt" } else { "ruvy_boot" }, &[]);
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
    let obstacle = arguments
        .map(|effect| format!("{} reads the arguments in a preload", effect.place()))
        .or(shared.obstacle);
    if let (Some(reason), Some(_)) = (&obstacle, reach.leading_lines) {
        context.report(Event::Note(
            &project.localize(&format!("{reason}, so the entry's requires are left to run time")),
        ));
    }
    let guide = Guide {
        project,
        leading_lines: reach.leading_lines,
        last_loading_line: None,
        obstacle: obstacle.clone(),
        harmless: HARMLESS,
        failure,
        has_caches: true,
        late_files: &reach.definitions,
        tidy: if context.shared.is_some() { clear_stack } else { tidy },
    };
    let mut snapshot = Snapshot::take(context, &guide, sandbox)?;
    reach.unmet_leading.iter().for_each(|warning| context.report(Event::Warning(warning)));
    exports::check(context.options, &reach, &mut snapshot.sandbox)?;
    if context.options.http {
        rack::check(&reach, &mut snapshot)?;
    } else if let Some(world) = context.world {
        world::check(world, &reach, &mut snapshot)?;
    }
    let inventory = match context.options.is_engine {
        true => serde_json::to_value(Inventory {
            has_all: context.options.stdlib == Stdlib::All,
            gems: reach.bundle.gems.iter().filter(|gem| gem.reached).cloned().collect(),
            followed: reach.code.iter().cloned().collect(),
            obstacle,
            follows_links: true,
        })?,
        false => Default::default(),
    };
    Ok(Loaded { inventory, ..keep::decide(context, extensions, reach, snapshot) })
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
            status: report.first().and_then(|report| exit_status(report)),
        },
        _ => Failure::default(),
    }
}

fn exit_status(report: &str) -> Option<u32> {
    let (_, status) = report.strip_suffix(" at build time")?.rsplit_once("exited with status ")?;
    status.parse::<i32>().ok().map(i32::cast_unsigned)
}

fn tidy(state: &mut State) -> Result<()> {
    clear_stack(state)?;
    adapt::system::heap::tune_collector(&mut state.memory)
}

/// What the dead part of the stack held would spread the image over 16 MiB more.
fn clear_stack(state: &mut State) -> Result<()> {
    let stack_pointer = state.globals[0] as usize;
    state.memory[..stack_pointer].fill(0);
    Ok(())
}

/// Ruby's report, without what the preloads printed and without the script's name in front.
fn syntax_error(output: &[u8], entry: &str) -> String {
    let output = String::from_utf8_lossy(output);
    output.rsplit_once(&format!("{entry}: ")).map_or(&*output, |(_, report)| report).into()
}

fn boot_files(context: &Context, reach: &Reach, shared: &Inventory) -> Result<FileSet> {
    let (mut files, mut plan) = (reach.files.clone(), Records::default());
    if context.shared.is_some() {
        plan.push(
            "entry",
            &reach.project.entry.guest,
            reach.data_start.as_deref().unwrap_or_default(),
        );
    }
    context
        .options
        .environment()
        .iter()
        .for_each(|(name, value)| plan.push("variable", name, value));
    let (bundled, installed): (Vec<_>, Vec<_>) = reach
        .bundle
        .gems
        .iter()
        .filter(|gem| gem.reached && !gem.is_shared)
        .partition(|gem| gem.is_bundled);
    let gem_paths = installed.iter().chain(&bundled).flat_map(|gem| &gem.load_paths);
    for directory in reach.library_dirs.iter().chain(gem_paths).rev() {
        plan.push("path", directory, "");
    }
    if reach.bundle.gems.iter().any(|gem| gem.load_paths.is_empty() && !gem.is_shared) {
        plan.push("last_path", SITE_LIBRARIES, "");
    }
    for (link, target) in &reach.links {
        if context.shared.is_none() || shared.follows_links {
            plan.push("link", link, target);
        } else {
            context.report(Event::Warning(&reach.project.localize(&format!(
                "{link} is a symbolic link, which this engine takes for a copy; make the engine again"
            ))));
        }
    }
    for (stem, reason) in reach.absent.iter().filter(|_| held::are_in_engine(context)) {
        plan.push("absent", stem, reason);
    }
    if !context.options.warmups.is_empty() {
        let path = format!("{BOOT_DIRECTORY}/late.rb");
        files.add(&path, ruvy_preludes::RUBY_LATE.as_bytes(), Owner::Ruvy)?;
        plan.push("require", path, "");
    }
    if reach.has_threads {
        plan.push("require", "ruvy/threads", "");
    }
    let rubygems = format!("{SITE_DIRECTORY}/rubygems.rb");
    if context
        .shared
        .iter()
        .map(|shared| &shared.files)
        .chain([&files])
        .any(|files| files.get(&rubygems).is_some())
    {
        files.add(
            &format!("{BOOT_DIRECTORY}/gems"),
            reach.bundle.records().bytes(),
            Owner::Ruvy,
        )?;
        plan.push("require", "rubygems", "");
    }
    if let Some(world) = context.world {
        files.add(&format!("{BOOT_DIRECTORY}/world"), &world.description()?, Owner::Ruvy)?;
        plan.push("require", "ruvy/wit", "");
    }
    if context.options.http {
        rack::prepare(reach, &mut files, &mut plan)?;
    }
    context.options.requires.iter().for_each(|name| plan.push("require", name, ""));
    reach.project.preloads.iter().for_each(|preload| plan.push("preload", &preload.guest, ""));
    for name in &context.options.exports {
        plan.push("export", exports::candidates(name, &reach.methods).join("\n"), "");
    }
    if context.options.is_engine {
        files.add(
            &format!("{BOOT_DIRECTORY}/shared.rb"),
            ruvy_preludes::RUBY_SHARED.as_bytes(),
            Owner::Ruvy,
        )?;
        plan.push("require", format!("{BOOT_DIRECTORY}/shared.rb"), "");
    }
    match context.shared {
        Some(_) => plan::add_plan(&mut files, &plan)?,
        None => plan::add_boot_files(&mut files, &reach.project.entry.guest, &plan)?,
    }
    Ok(files)
}
