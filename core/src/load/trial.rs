//! Tries the loading that an early run had to leave, so that a module which cannot start does not
//! build in silence.

use anyhow::{Result, bail};

use super::context::Context;
use super::early::{depends_on_variables, watch_of};
use super::guide::{Failure, Guide};
use crate::base::effect::EffectKind;
use crate::base::event::Event;
use crate::base::state::OUTCOMES;
use crate::instance::host::Stop;
use crate::instance::sandbox::Sandbox;

/// With these, a failure here may be the build's own, and not the module's.
const UNLIKE_A_HOST: [EffectKind; 3] =
    [EffectKind::Arguments, EffectKind::File, EffectKind::Descriptor];

/// Runs the rest of the leading requires whatever they do, and leaves the sandbox as it was.
pub fn load_the_rest(context: &Context, guide: &Guide, mut sandbox: Sandbox) -> Result<Sandbox> {
    let watch = watch_of(&mut sandbox);
    let (leading_lines, tried_lines) =
        (watch.leading_lines, watch.leading_lines.max(guide.last_loading_line));
    if tried_lines.is_none_or(|last| watch.line > last) {
        return Ok(sandbox);
    }
    let saved = sandbox.save();
    sandbox.history().world.simulate();
    let watch = watch_of(&mut sandbox);
    (watch.trial, watch.admits_all, watch.leading_lines) = (Some(Vec::new()), true, tried_lines);
    let outcome = sandbox.attempt("ruvy_advance", &[0]).map(|outcome| OUTCOMES[outcome as usize]);
    let failure = match outcome {
        Ok("failed") => Some((guide.failure)(&mut sandbox)),
        Err(stop @ (Stop::Exit(_) | Stop::Crash(_))) => Some(Failure {
            report: sandbox.explain(&stop).to_string(),
            status: if let Stop::Exit(status) = stop { Some(status) } else { None },
            ..Failure::default()
        }),
        _ => None,
    };
    if let Some(failure) = failure {
        watch_of(&mut sandbox).leading_lines = leading_lines;
        judge(context, guide, &mut sandbox, failure)?;
    }
    sandbox.restore(&saved)
}

fn judge(context: &Context, guide: &Guide, sandbox: &mut Sandbox, failure: Failure) -> Result<()> {
    let watch = watch_of(sandbox);
    let effects = watch.trial.as_deref().unwrap_or_default();
    // A program may well end when it is given no arguments.
    let has_finished = failure
        .status
        .is_some_and(|status| status == 0 || effects.contains(&EffectKind::Arguments));
    if has_finished || !watch.is_leading(failure.entry_line) {
        return Ok(());
    }
    let has_odd_clock = context.options.deterministic && effects.contains(&EffectKind::Clock);
    let needs_the_host = !context.options.is_sealed()
        && (depends_on_variables(watch) || effects.iter().any(|kind| UNLIKE_A_HOST.contains(kind)));
    let report = guide.project.localize(failure.report.trim_end());
    if failure.is_certain || !needs_the_host && !has_odd_clock {
        context.report(Event::Output(&sandbox.take_output()));
        bail!(report);
    }
    context.report(Event::Warning(&format!(
        "{}; every run will fail so as it loads, unless the host's variables, arguments or files prevent it",
        report.lines().next().unwrap_or_default()
    )));
    Ok(())
}
