//! Takes a booted program as far as it can go at build time, and says what that has frozen.

use std::collections::HashSet;

use anyhow::Result;

use super::context::Context;
use super::early::{self, Halt, Progress, is_standard};
use super::guide::Guide;
use super::{trial, warmup};
use crate::base::effect::EffectKind;
use crate::base::event::Event;
use crate::base::manifest::Assumption;
use crate::base::state::State;
use crate::files::fallback::Fallback;
use crate::files::project::Project;
use crate::files::source::Owner;
use crate::instance::effects::Effect;
use crate::instance::host::Load;
use crate::instance::sandbox::Sandbox;
use crate::instance::watch::is_trusted;

/// A program's state, ready to be written.
pub struct Snapshot {
    /// The instance that it was taken from.
    pub sandbox: Sandbox,
    /// The files that it has loaded.
    pub loaded: HashSet<String>,
    /// Those of them that even the earliest fallback has, and that no run loads again.
    pub spent: HashSet<String>,
    /// Whether the program's top level has run to its end.
    pub has_ended: bool,
    pub(crate) project: Project,
    pub(crate) state: State,
    pub(crate) fallbacks: Vec<Fallback>,
    pub(crate) left_to_run_time: Option<String>,
    pub(crate) frozen: Vec<String>,
}

impl Snapshot {
    /// `sandbox` has booted, and run the preloads.
    pub fn take(context: &Context, guide: &Guide, mut sandbox: Sandbox) -> Result<Self> {
        let (options, project) = (context.options, guide.project);
        context.report(Event::Output(&sandbox.take_output()));
        let mut frozen = review_preloads(context, guide, sandbox.effects());
        warn_of_secrets(context, project, &sandbox);
        let mut progress = early::run(context, guide, sandbox)?;
        if let Halt::Effect(effect) = &progress.halt {
            note_halt(context, project, effect);
        }
        if !options.warmups.is_empty() {
            progress = warmup::run(context, guide, progress)?;
        } else if let Halt::Effect(_) = progress.halt {
            progress.sandbox = trial::load_the_rest(context, guide, progress.sandbox)?;
        }
        let Progress { mut sandbox, fallbacks: moments, halt } = progress;
        context.report(Event::Output(&sandbox.take_output()));
        let watch = sandbox.history().watch.take().unwrap_or_default();

        frozen.extend(watch.frozen);
        let frozen: Vec<_> =
            frozen.iter().map(|effect| format!("{} {}", effect.place(), effect.kind)).collect();
        for text in &frozen {
            context.report(Event::Note(
                &project.localize(&format!("--trust froze what happens when {text}")),
            ));
        }

        let loaded = ended(&sandbox.history().loads);
        let (mut fallbacks, mut spent) = (Vec::new(), None);
        for (level, mut moment) in (1..).zip(moments) {
            let reads = watch.assumed.iter().filter(|(at, _)| *at == level);
            let assumptions: Vec<_> =
                reads.map(|(_, read)| assumption(context, project, read)).collect();
            if !assumptions.is_empty() {
                spent.get_or_insert_with(|| ended(&moment.history.loads));
                (guide.tidy)(&mut moment.state)?;
                fallbacks.push(Fallback { state: moment.state, assumptions });
            }
        }
        let mut state = sandbox.state();
        (guide.tidy)(&mut state)?;
        let has_ended = matches!(halt, Halt::Ended);
        let left_to_run_time = match halt {
            _ if options.is_engine => None,
            Halt::Ended => None,
            Halt::Effect(effect) => Some(format!("from where {} {}", effect.place(), effect.kind)),
            Halt::Stopped(text) => Some(format!("from where {text}")),
            Halt::Unstarted(reason) => Some(format!("all of the entry, because {reason}")),
        };
        Ok(Self {
            sandbox,
            spent: spent.unwrap_or(loaded.clone()),
            loaded,
            has_ended,
            project: project.clone(),
            state,
            fallbacks,
            left_to_run_time: left_to_run_time.map(|text| project.shorten(&text)),
            frozen: frozen.iter().map(|text| project.shorten(text)).collect(),
        })
    }
}

fn ended(loads: &[Load]) -> HashSet<String> {
    loads
        .iter()
        .filter_map(|load| if let Load::End(path) = load { Some(path.clone()) } else { None })
        .collect()
}

fn assumption(context: &Context, project: &Project, read: &Effect) -> Assumption {
    let name = read.variable.clone().unwrap_or_default();
    let value = context.options.environment().remove(name.as_str()).map(str::to_owned);
    Assumption { name, value, read_at: project.shorten(&read.place()) }
}

/// A preload sees all of the project's files.
fn warn_of_secrets(context: &Context, project: &Project, sandbox: &Sandbox) {
    let outcome = match context.options.snapshot {
        true => "so what it took from that is frozen in the module; read it from the entry",
        false => "which is not embedded; have the host grant it",
    };
    for path in sandbox.secrets_read() {
        context.report(Event::Warning(&project.localize(&format!(
            "a preload reads {path}, which looks like a key or a credential, {outcome}"
        ))));
    }
}

/// A preload runs whatever it does, so this warns of what its author may not know. Returns the
/// effects of trusted packages.
fn review_preloads(context: &Context, guide: &Guide, effects: &[Effect]) -> Vec<Effect> {
    let (options, mut frozen, mut warned) = (context.options, Vec::new(), HashSet::new());
    for effect in
        effects.iter().filter(|effect| options.snapshot && !effect.is_among(guide.harmless))
    {
        let Some(loading) = effect.loading() else { continue };
        let (place, kind) = (effect.place(), effect.kind);
        let (subject, warning) = match &loading.owner {
            Owner::Project if kind == EffectKind::Environment && !is_standard(effect) => {
                let state =
                    if options.env.is_empty() { "is empty" } else { "has only what --env gives" };
                (loading.path.clone(), format!("{place} {kind} at build time, when it {state}"))
            }
            Owner::Package(_)
                if [EffectKind::Output, EffectKind::Monotonic, EffectKind::Collector]
                    .contains(&kind) =>
            {
                continue;
            }
            Owner::Package(_) if is_trusted(effect, &options.trusted) => {
                frozen.push(effect.clone());
                continue;
            }
            Owner::Package(name) => (
                format!("{name} {kind}"),
                format!(
                    "{name} {kind} at {place} while it is preloaded, and the result is frozen; load it from the entry, or accept that with --trust {name}"
                ),
            ),
            _ => continue,
        };
        if warned.insert(subject) {
            context.report(Event::Warning(&guide.project.localize(&warning)));
        }
    }
    frozen
}

/// The entry's own first effect is no news, but one in a file that it loads may cost much.
fn note_halt(context: &Context, project: &Project, effect: &Effect) {
    let Some(loading) =
        effect.frames.iter().find(|frame| frame.is_top_level && frame.owner != Owner::Ruvy)
    else {
        return;
    };
    let (place, kind) = (effect.place(), effect.kind);
    const LEFT: &str = "while it loads, so the rest is left to run time";
    let note = match effect.loading().map(|frame| &frame.owner) {
        _ if loading.path == project.entry.guest => return,
        _ if matches!(kind, EffectKind::Import(_)) => {
            format!("{place} {kind} {LEFT}; do that on first use")
        }
        Some(Owner::Package(name)) => {
            format!(
                "{name} {kind} at {place} {LEFT}; load it last, or freeze that with --trust {name}"
            )
        }
        _ if loading.owner == Owner::Project => {
            format!("{place} {kind} {LEFT}; load it last, or do that on first use")
        }
        _ => format!("{place} {kind} {LEFT}; load it last, or freeze that with --require"),
    };
    context.report(Event::Note(&project.localize(&note)));
}
