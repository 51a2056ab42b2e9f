//! Rehearses a program on samples of its input, and carries what may be kept into the snapshot.

use std::collections::HashSet;

use anyhow::{Result, anyhow, bail};

use super::context::Context;
use super::early::{Halt, Progress, polish, watch_of};
use super::guide::Guide;
use super::samples::{self, Call};
use crate::base::effect::EffectKind;
use crate::base::event::Event;
use crate::base::manifest::Assumption;
use crate::files::source::Owner;
use crate::instance::host::{Load, Stop};
use crate::instance::sandbox::{Sandbox, Saved};

/// What a round of rehearsals did.
#[derive(Default)]
struct Rehearsed {
    /// The files that the program's own code loaded, without those that they loaded in turn.
    files: Vec<String>,
    outputs: Vec<Vec<u8>>,
    written: HashSet<String>,
    failure: Option<anyhow::Error>,
}

pub fn run(context: &Context, guide: &Guide, progress: Progress) -> Result<Progress> {
    let Progress { mut sandbox, mut fallbacks, halt } = progress;
    context.report(Event::Step("Warming up"));
    let calls = samples::read(context)?;
    let note = |text: &str| context.report(Event::Note(&guide.project.localize(text)));

    let cold = sandbox.save();
    let (first, mut sandbox) = rehearse(sandbox, &cold, &calls)?;
    if let Some(error) = first.failure {
        bail!(guide.project.localize(&error.to_string()));
    }
    // A file that loads sooner than it would have may find the program in another state. So the
    // program must then behave as before, or else less is carried.
    let is_loading = matches!(&halt, Halt::Effect(effect) if effect.frames.iter().filter(|frame| frame.is_top_level).count() > 1);
    let libraries: Vec<_> =
        first.files.iter().filter(|path| sandbox.owner(path) != Owner::Project).cloned().collect();
    for (files, whose) in [(&first.files, "the project's"), (&libraries, "any")] {
        let (skipped, again);
        (skipped, sandbox) = carry(sandbox, guide, files, |name| {
            is_loading
                || first.written.contains(name)
                || name == Assumption::WHOLE_ENVIRONMENT && !first.written.is_empty()
        })?;
        let warm = sandbox.save();
        (again, sandbox) = rehearse(sandbox, &warm, &calls)?;
        if again.failure.is_none() && again.outputs == first.outputs {
            skipped.iter().for_each(|text| note(text));
            break;
        }
        note(&format!(
            "the rehearsal went differently once its files were loaded early, so {whose} late files are left to run time"
        ));
        sandbox = sandbox.restore(&cold)?;
    }

    let watch = watch_of(&mut sandbox);
    if watch.assumed.iter().any(|(level, _)| *level > fallbacks.len()) {
        fallbacks.push(cold);
    }
    watch.fallbacks = fallbacks.len();
    let mut keeps_state = calls.iter().any(|call| call.export.is_some());
    if keeps_state {
        let obstacle;
        (obstacle, sandbox) = match halt {
            Halt::Ended => keep_calls(sandbox, guide, &calls)?,
            _ => (Some("the top level does not finish at build time".into()), sandbox),
        };
        keeps_state = obstacle.is_none();
        obstacle
            .inspect(|reason| note(&format!("{reason}, so the warm-up keeps only what it loaded")));
    }
    // A program on a shared engine would have to write the caches at every start.
    if guide.has_caches && !keeps_state && context.base.is_none() {
        sandbox = prime(polish(context, sandbox)?, &calls)?;
    }
    Ok(Progress { sandbox: polish(context, sandbox)?, fallbacks, halt })
}

/// Has the guest tell what it looks up in each call, and then look that up in the snapshot.
fn prime(mut sandbox: Sandbox, calls: &[Call]) -> Result<Sandbox> {
    let (saved, mut seen, mut look_ups) = (sandbox.save(), HashSet::new(), Vec::new());
    for call in calls {
        sandbox.take_messages();
        sandbox.call("ruvy_record", &[])?;
        _ = simulate(&mut sandbox, call)?;
        look_ups
            .extend(sandbox.take_messages().into_iter().filter(|each| seen.insert(each.clone())));
        sandbox = sandbox.restore(&saved)?;
    }
    sandbox.send("ruvy_prime", &look_ups.concat())?;
    Ok(sandbox)
}

fn simulate(sandbox: &mut Sandbox, call: &Call) -> Result<Result<u32, Stop>> {
    call.begin(sandbox)?;
    sandbox.history().world.simulate();
    sandbox.history().written.clear();
    Ok(match call.export {
        Some(position) => sandbox.attempt("ruvy_invoke", &[position]),
        None => sandbox.attempt("_start", &[]),
    })
}

/// Makes each call in a throwaway instance, and leaves the sandbox as it was.
fn rehearse(mut sandbox: Sandbox, saved: &Saved, calls: &[Call]) -> Result<(Rehearsed, Sandbox)> {
    let mut rehearsed = Rehearsed::default();
    for call in calls {
        let outcome = simulate(&mut sandbox, call)?;
        let output = sandbox.take_output();
        let cause = match outcome {
            Ok(_) | Err(Stop::Exit(0)) => None,
            Err(stop @ Stop::Exit(_)) => {
                let text = String::from_utf8_lossy(&output);
                let lines: Vec<_> = text.lines().collect();
                Some(format!(
                    "{}\n{}",
                    sandbox.explain(&stop),
                    lines[lines.len().saturating_sub(40)..].join("\n")
                ))
            }
            Err(stop) => Some(sandbox.explain(&stop).to_string()),
        };
        let failure = cause.map(|cause| {
            anyhow!("the warm-up on {} failed: {}", call.sample.display(), cause.trim_end())
        });
        rehearsed.failure = rehearsed.failure.or(failure);
        rehearsed.outputs.push(output);
        let history = sandbox.history();
        rehearsed.written.extend(history.written.drain());
        let loads = history.loads.split_off(saved.history.loads.len());
        for path in outermost(&loads, |path| sandbox.owner(path)) {
            if !rehearsed.files.contains(path) {
                rehearsed.files.push(path.clone());
            }
        }
        sandbox = sandbox.restore(saved)?;
    }
    Ok((rehearsed, sandbox))
}

/// The files that were loaded from beginning to end, and not by another such file.
fn outermost(loads: &[Load], owner: impl Fn(&str) -> Owner) -> Vec<&String> {
    let (mut found, mut rest) = (Vec::new(), loads);
    while let [first, later @ ..] = rest {
        rest = later;
        match first {
            Load::Begin(path) => {
                if let Some(end) =
                    later.iter().position(|load| matches!(load, Load::End(other) if other == path))
                {
                    found.push(path);
                    rest = &later[end + 1..];
                }
            }
            Load::End(extension) if !extension.starts_with('/') => found.push(extension),
            // A file of the project that is half run is as the entry is.
            Load::End(path) if owner(path) == Owner::Project => {}
            // A library is half loaded in the snapshot, and what came before builds on its other half.
            Load::End(_) => found.clear(),
        }
    }
    found
}

/// Loads each file that can load by the rule of an early run, and says why not of the others.
/// `is_unsettled` tells the variables that the program may yet change.
fn carry(
    mut sandbox: Sandbox,
    guide: &Guide,
    files: &[String],
    is_unsettled: impl Fn(&str) -> bool,
) -> Result<(Vec<String>, Sandbox)> {
    let watch = watch_of(&mut sandbox);
    // What these files assume falls back on the state before them all.
    (watch.admits_all, watch.fallbacks, watch.leading_lines) =
        (true, watch.fallbacks + 1, Some(u32::MAX));
    let mut skipped = Vec::new();
    for path in files {
        // The project's files may build on one that was skipped.
        if !skipped.is_empty() && sandbox.owner(path) == Owner::Project {
            continue;
        }
        let saved = sandbox.save();
        // A variable that is known now may be changed before the file would have read it.
        let known = std::mem::take(&mut watch_of(&mut sandbox).assumed);
        let written = std::mem::take(&mut sandbox.history().written);
        let arguments = sandbox.put(path.as_bytes())?;
        let outcome = sandbox.attempt("ruvy_carry", &arguments);
        let mut reads = std::mem::replace(&mut watch_of(&mut sandbox).assumed, known);
        let unsettled =
            reads.iter().find(|(_, read)| read.variable.as_deref().is_some_and(&is_unsettled));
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
                continue;
            }
            (Ok(_), _) => {
                (guide.failure)(&mut sandbox).report.lines().next().unwrap_or_default().into()
            }
            (Err(stop), _) => sandbox.explain(&stop).to_string(),
        };
        skipped.push(format!("the warm-up leaves {path} to run time: {cause}"));
        sandbox = sandbox.restore(&saved)?;
    }
    Ok((skipped, sandbox))
}

/// Calls the exports in the snapshot itself. If their state cannot be kept, returns why.
fn keep_calls(
    mut sandbox: Sandbox,
    guide: &Guide,
    calls: &[Call],
) -> Result<(Option<String>, Sandbox)> {
    let saved = sandbox.save();
    for call in calls {
        call.begin(&mut sandbox)?;
        let outcome = sandbox.attempt("ruvy_rehearse", &[call.export.unwrap_or_default()]);
        let is_stdio = |kind| [EffectKind::Input, EffectKind::Output].contains(&kind);
        let effect = sandbox
            .effects()
            .iter()
            .find(|effect| !is_stdio(effect.kind) && !effect.is_among(guide.harmless));
        let obstacle = match (effect, outcome) {
            (Some(effect), _) => format!("{} {}", effect.place(), effect.kind),
            (None, Ok(1..)) => {
                call.end(&mut sandbox)?;
                continue;
            }
            (None, _) => format!(
                "an export exits or fails on {} once it has been called before",
                call.sample.display()
            ),
        };
        return Ok((Some(obstacle), sandbox.restore(&saved)?));
    }
    let history = sandbox.history();
    (history.watch, history.output) = (saved.history.watch, saved.history.output);
    Ok((None, sandbox))
}
