//! Rehearses a program on samples of its input, and carries what may be kept into the snapshot.

use std::collections::HashSet;

use anyhow::{Result, anyhow, bail};

use super::context::Context;
use super::early::{Halt, Progress, prepare_snapshot, watch_of};
use super::guide::Guide;
use super::late::{Carrier, LateFile, outermost};
use super::samples::{self, Call};
use crate::base::effect::EffectKind;
use crate::base::event::Event;
use crate::base::manifest::Assumption;
use crate::instance::host::Stop;
use crate::instance::sandbox::{Sandbox, Saved};

/// What a round of rehearsals did.
#[derive(Default)]
struct Rehearsed {
    /// The files that the program's own code loaded, without those that they loaded in turn.
    files: Vec<LateFile>,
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
    let is_unsettled = &|name: &str| {
        is_loading
            || first.written.contains(name)
            || name == Assumption::WHOLE_ENVIRONMENT && !first.written.is_empty()
    };
    let mut showing = Vec::new();
    for (takes_own, whose) in [(true, "the project's"), (false, "any")] {
        let (skipped, again);
        (skipped, sandbox) =
            Carrier { guide, is_unsettled, takes_own }.carry(sandbox, &first.files)?;
        let warm = sandbox.save();
        (again, sandbox) = rehearse(sandbox, &warm, &calls)?;
        if again.failure.is_none() && again.outputs == first.outputs {
            skipped.failed.iter().for_each(|text| note(text));
            showing = skipped.showing;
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
    // An instance whose calls are kept has loaded them, as one that has answered those calls would have.
    showing.iter().filter(|_| !keeps_state).for_each(|text| note(text));
    // A program on a shared engine would have to write the caches at every start.
    if guide.has_caches && !keeps_state && context.base.is_none() {
        sandbox = prime(prepare_snapshot(context, sandbox)?, &calls)?;
    }
    Ok(Progress { sandbox: prepare_snapshot(context, sandbox)?, fallbacks, halt })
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
        for file in outermost(&loads, &|path| sandbox.owner(path)) {
            if !rehearsed.files.contains(&file) {
                rehearsed.files.push(file);
            }
        }
        sandbox = sandbox.restore(saved)?;
    }
    Ok((rehearsed, sandbox))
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
