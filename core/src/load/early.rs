//! Runs a program at build time, as far as it gives the same result in every run.
//!
//! What has run cannot be undone. So the program first runs until something stops it, and then runs
//! again from a saved state, to the last safe point before that.

use anyhow::{Result, anyhow, ensure};

use super::context::Context;
use super::guide::Guide;
use crate::base::event::Event;
use crate::base::state::OUTCOMES;
use crate::files::source::Owner;
use crate::instance::effects::{self, Effect};
use crate::instance::host::Stop;
use crate::instance::sandbox::{Sandbox, Saved};
use crate::instance::watch::Watch;

/// Collecting writes all over a shared engine's heap, and a program would have to hold that and
/// repeat it at every start. One that has changed fewer pages than this keeps its garbage.
const PAGES_WORTH_COLLECTING: usize = 1024;

/// A program that has run as far as it may.
pub struct Progress {
    pub sandbox: Sandbox,
    /// The moments to fall back on, one before each group of assumptions.
    pub fallbacks: Vec<Saved>,
    pub halt: Halt,
}

/// Why an early run went no further.
pub enum Halt {
    Ended,
    Effect(Effect),
    /// It failed or passed a bound, as this sentence says.
    Stopped(String),
    /// It did not begin, for this reason.
    Unstarted(String),
}

pub fn run(context: &Context, guide: &Guide, mut sandbox: Sandbox) -> Result<Progress> {
    let options = context.options;
    // An HTTP app can answer nothing until all of its entry has run.
    let leading_lines = if options.http { Some(u32::MAX) } else { guide.leading_lines };
    let (trusted, harmless) = (options.trusted.clone(), guide.harmless);
    sandbox.history().watch = Some(Watch { trusted, harmless, leading_lines, ..Watch::default() });
    sandbox.begin_program();
    let flag = [(!options.snapshot, "--no-snapshot"), (options.defer_requires, "--defer-requires")]
        .into_iter()
        .find(|flag| flag.0);
    let mut fallbacks = Vec::new();
    if let Some(reason) =
        flag.map(|(_, flag)| format!("it was built with {flag}")).or(guide.obstacle.clone())
    {
        let halt = Halt::Unstarted(reason);
        return Ok(Progress { sandbox: prepare_snapshot(context, sandbox)?, fallbacks, halt });
    }
    loop {
        let saved = sandbox.save();
        let (halt, safe_point) = probe(context, guide, &mut sandbox)?;
        if let Some(safe_point) = safe_point {
            sandbox = replay(sandbox.restore(&saved)?, safe_point)?;
        }
        let is_fresh = safe_point != Some(0) || fallbacks.is_empty();
        if is_fresh {
            sandbox = prepare_snapshot(context, sandbox)?;
        }
        let Halt::Effect(Effect { variable: Some(name), .. }) = halt else {
            return Ok(Progress { sandbox, fallbacks, halt });
        };
        if is_fresh {
            fallbacks.push(sandbox.save());
        }
        let watch = watch_of(&mut sandbox);
        watch.fallbacks = fallbacks.len();
        watch.admitted.insert(name);
    }
}

pub fn watch_of(sandbox: &mut Sandbox) -> &mut Watch {
    sandbox.history().watch.get_or_insert_default()
}

/// Runs until something stops the program. Returns that, and the safe point to go back to if any.
fn probe(context: &Context, guide: &Guide, sandbox: &mut Sandbox) -> Result<(Halt, Option<u32>)> {
    let options = context.options;
    watch_of(sandbox).milestone = 0;
    let outcome = sandbox.attempt("ruvy_advance", &[0]).map(|outcome| OUTCOMES[outcome as usize]);
    let watch = watch_of(sandbox).clone();
    let (error, entry_line, is_certain, summary) = match outcome {
        Ok("ended") => return Ok((Halt::Ended, None)),
        Err(Stop::Effect(effect)) => {
            return Ok((Halt::Effect(effect), Some(sandbox.call("ruvy_safe_points", &[])?)));
        }
        Ok(_) => {
            let failure = (guide.failure)(sandbox);
            let error = anyhow!(guide.project.localize(failure.report.trim_end()));
            let place = format!(
                "{}:{}",
                guide.project.entry.guest,
                failure.entry_line.unwrap_or(watch.line)
            );
            (
                error,
                failure.entry_line,
                failure.is_certain,
                format!("{place} raises an error, or exits"),
            )
        }
        Err(stop) => {
            let frames = sandbox.frames();
            let entry = frames.last().filter(|frame| frame.path == guide.project.entry.guest);
            let place = effects::blame(&frames)
                .map_or(guide.project.entry.guest.clone(), |frame| frame.to_string());
            let what = if let Stop::Exit(_) = stop { "exits" } else { "needs much time or memory" };
            (
                sandbox.explain(&stop),
                entry.map(|frame| frame.line),
                false,
                format!("{place} {what}"),
            )
        }
    };
    if watch.is_leading(entry_line) {
        if is_certain || options.is_sealed() || !depends_on_variables(&watch) {
            context.report(Event::Output(&sandbox.take_output()));
            return Err(error);
        }
        let first_line = error.to_string().lines().next().unwrap_or_default().to_owned();
        context.report(Event::Warning(&format!(
            "{first_line}; it had read the environment, so it is left to run time, and --env NAME=VALUE lets it load early"
        )));
    }
    Ok((Halt::Stopped(summary), Some(watch.milestone)))
}

/// Whether code that has failed may well load with another environment.
pub fn depends_on_variables(watch: &Watch) -> bool {
    watch.assumed.iter().any(|(_, read)| !is_standard(read))
}

/// Whether it happens while a file of the standard library loads.
pub fn is_standard(effect: &Effect) -> bool {
    effect
        .frames
        .iter()
        .find(|frame| frame.is_top_level)
        .is_some_and(|frame| frame.owner == Owner::Standard)
}

fn replay(mut sandbox: Sandbox, safe_point: u32) -> Result<Sandbox> {
    if safe_point > 0 {
        watch_of(&mut sandbox).admits_all = true;
        let outcome = sandbox.call("ruvy_advance", &[safe_point])?;
        ensure!(
            OUTCOMES[outcome as usize] == "paused",
            "the program did not run the same way twice; build with --defer-requires"
        );
        watch_of(&mut sandbox).admits_all = false;
    }
    Ok(sandbox)
}

/// Has the guest make itself ready for a snapshot. Collecting garbage may run the program's
/// finalizers, so it is left out if one of them has an effect.
pub fn prepare_snapshot(context: &Context, mut sandbox: Sandbox) -> Result<Sandbox> {
    let saved = sandbox.save();
    let is_slight = |base| saved.state.pages_unlike(base).count() < PAGES_WORTH_COLLECTING;
    if context.base.is_some_and(is_slight) {
        return sandbox.call("ruvy_polish", &[0]).map(|_| sandbox);
    }
    let assumed = watch_of(&mut sandbox).assumed.len();
    if sandbox.attempt("ruvy_polish", &[1]).is_err()
        || watch_of(&mut sandbox).assumed.len() > assumed
    {
        sandbox = sandbox.restore(&saved)?;
        sandbox.call("ruvy_polish", &[0])?;
    }
    Ok(sandbox)
}
