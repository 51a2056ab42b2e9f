//! Joins the engine's code to what was loaded.

use anyhow::Result;

use super::module::Parts;
use super::target::Target;
use crate::base::event::{Event, Report};
use crate::base::identity;
use crate::base::language::Language;
use crate::base::manifest::{self, EmbeddedFile, Extension, Manifest};
use crate::base::segments::start_of_far_bytes;
use crate::files::engine_files::EngineFiles;
use crate::files::project::Project;
use crate::files::secrets::is_secret;
use crate::files::set::FileSet;
use crate::files::{archive, fallback, source};
use crate::interface::world::World;
use crate::load::context::Context;
use crate::load::interpreter::Loaded;
use crate::load::shared::Description;
use crate::load::snapshot::Snapshot;

pub fn assemble(
    language: &Language,
    context: &Context,
    target: &Target,
    loaded: Loaded,
) -> Result<Vec<u8>> {
    let Context { options, project, shared, engine, report, .. } = *context;
    let Loaded { mut snapshot, trim_files, cuts, extensions, inventory, .. } = loaded;
    let is_whole = options.snapshot && target.is_whole();
    let far_bytes = is_whole.then(|| start_of_far_bytes(&snapshot.state.memory)).flatten();
    let has_appendix = !snapshot.fallbacks.is_empty() || far_bytes.is_some();
    let (code, dead_data) = target.code(engine, &cuts, has_appendix)?;
    if !options.snapshot {
        snapshot.state = context.helper(FileSet::default(), project)?.state();
    }
    dead_data.clear(&mut snapshot.state.memory);
    snapshot.fallbacks.iter_mut().for_each(|earlier| dead_data.clear(&mut earlier.state.memory));
    let mut manifest = manifest(language, context, &mut snapshot, extensions)?;

    let Snapshot { sandbox, project, mut state, fallbacks, .. } = snapshot;
    let (ids, mut files) = (sandbox.file_ids(), sandbox.into_files(!options.snapshot)?);
    for name in options.trusted.iter().filter(|name| !files.has_package(name)) {
        report(Event::Warning(&format!(
            "--trust {name} names no gem or package that the program loads"
        )));
    }
    trim_files(&mut files);
    let engine_files = &shared.map_or(&engine.native, |shared| &shared.native).files;
    let entries = engine_files.own_entries(&files, &project, &ids)?;
    manifest.files = embedded_files(entries.values());
    warn_of_secrets(&project, &files, report);
    let appendix = if let Target::Engine = target {
        vec![0; identity::SIZE]
    } else {
        let packed = fallback::pack(&fallbacks, &state);
        let first = far_bytes.map(|start| fallback::take_far_bytes(&mut state, start));
        [first.unwrap_or_default(), packed].concat()
    };
    let archive = archive::pack(&entries, &project, engine_files.end(), &appendix)?;

    let parts = Parts { code: &code, state: &state, archive: &archive, keeps_names: options.debug };
    let description = || Description {
        files: EngineFiles::list(&entries, &files),
        globals: state.globals.len(),
        env: options.environment().into_iter().map(|(a, b)| (a.into(), b.into())).collect(),
        inventory,
    };
    target.write(
        &parts,
        &super::exports::entry_points(options, has_appendix),
        manifest,
        description,
    )
}

/// Only `--include` embeds one, but it may have been given a whole directory.
fn warn_of_secrets(project: &Project, files: &FileSet, report: Report) {
    for file in &project.includes {
        if files.get(&file.guest).is_some_and(|contents| is_secret(&file.host, contents)) {
            report(Event::Warning(&format!(
                "{} looks like a key or a credential, and whoever has the module can read it; leave it out of --include, and have the host give it at run time",
                source::shown(&file.host).display()
            )));
        }
    }
}

/// The record, but for its files.
fn manifest(
    language: &Language,
    Context { options, world, .. }: &Context,
    snapshot: &mut Snapshot,
    extensions: Vec<Extension>,
) -> Result<Manifest> {
    Ok(Manifest {
        format: manifest::FORMAT,
        ruvy: env!("CARGO_PKG_VERSION").into(),
        language: language.name.into(),
        engine: language.engine.into(),
        snapshot: options.snapshot,
        files: Vec::new(),
        extensions,
        assumptions: snapshot.fallbacks.iter().flat_map(|each| each.assumptions.clone()).collect(),
        left_to_run_time: snapshot.left_to_run_time.take(),
        frozen: std::mem::take(&mut snapshot.frozen),
        is_engine: options.is_engine,
        engine_hash: None,
        world: world.map(|world| world.model.scopes[0].id.clone()),
        wit: world.filter(|_| !options.http).map(World::text).transpose()?,
        load_counter: Some(snapshot.sandbox.call("ruvy_load_counter", &[])?),
    })
}

fn embedded_files<'a>(entries: impl Iterator<Item = &'a archive::Entry>) -> Vec<EmbeddedFile> {
    let whole = entries.filter(|entry| entry.kind == archive::Kind::File && !entry.is_placeholder);
    let file = |entry: &archive::Entry| EmbeddedFile {
        path: entry.path.clone(),
        size: entry.contents.len() as u64,
    };
    let mut files = Vec::from_iter(whole.map(file));
    files.sort_by(|a, b| a.path.cmp(&b.path));
    files
}
