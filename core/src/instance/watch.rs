//! The rule for a program that runs early: which of its effects a snapshot may keep.

use std::collections::HashSet;

use anyhow::Result;

use super::effects::{Effect, Harmless};
use crate::base::effect::EffectKind;
use crate::code::module::Module;
use crate::files::source::Owner;

/// An earlier snapshot is kept before the first variable is read, and then before one that follows
/// this much more fuel. For a library's variable the figure doubles with each snapshot.
const FUEL_WORTH_A_SNAPSHOT: u64 = 4_000_000;
const MOST_FALLBACKS: usize = 8;

/// What an early run has done so far.
#[derive(Clone, Default)]
pub struct Watch {
    pub trusted: Vec<String>,
    pub harmless: &'static [Harmless],
    /// The entry's last line that only loads code. Limits are strict until then.
    pub leading_lines: Option<u32>,

    /// The first reading of each variable, with how many fallbacks had been kept by then.
    pub assumed: Vec<(usize, Effect)>,
    pub fallbacks: usize,
    /// A variable that needs no new fallback, because one has just been kept for it.
    pub admitted: HashSet<String>,
    /// Whether every variable is admitted.
    pub admits_all: bool,
    /// In a trial run, whose state is thrown away, the effects that it has been let through.
    pub trial: Option<Vec<EffectKind>>,
    /// The effects of trusted packages.
    pub frozen: Vec<Effect>,
    /// The last safe point at which the entry had moved on, or a file began to load.
    pub milestone: u32,
    /// The entry's line by then.
    pub line: u32,
}

impl Watch {
    /// Whether the program has passed its leading requires or imports.
    pub fn is_past_leading(&self) -> bool {
        !self.is_leading(None)
    }

    /// Whether a line of the entry only loads code. With none, it is the line that has been reached.
    pub fn is_leading(&self, line: Option<u32>) -> bool {
        self.leading_lines.is_some_and(|last| line.unwrap_or(self.line) <= last)
    }

    pub fn has_assumed(&self, name: &str) -> bool {
        self.assumed.iter().any(|(_, read)| read.variable.as_deref() == Some(name))
    }

    /// Returns the effect if the run must stop before it. `fuel` is the work since the last snapshot.
    pub fn judge(&mut self, effect: Effect, fuel: u64) -> Option<Effect> {
        if effect.is_among(self.harmless) {
            return None;
        }
        if let (Some(kinds), None) = (&mut self.trial, &effect.variable) {
            kinds.extend((!kinds.contains(&effect.kind)).then_some(effect.kind));
            // Code that reads its input has done with loading, and a trial has none to give it.
            return (effect.kind == EffectKind::Input).then_some(effect);
        }
        if let Some(name) = &effect.variable {
            let is_projects = effect.loading().is_none_or(|frame| frame.owner == Owner::Project);
            let worth = FUEL_WORTH_A_SNAPSHOT << if is_projects { 0 } else { self.fallbacks + 2 };
            let wants_fallback =
                self.fallbacks == 0 || fuel >= worth && self.fallbacks < MOST_FALLBACKS;
            if wants_fallback && !self.admits_all && !self.admitted.contains(name) {
                return Some(effect);
            }
            self.assumed.push((self.fallbacks, effect));
            return None;
        }
        // These carry on across a snapshot, and a library only takes differences from them.
        if [EffectKind::Monotonic, EffectKind::Collector].contains(&effect.kind)
            && effect.is_a_librarys_own()
        {
            return None;
        }
        if !is_trusted(&effect, &self.trusted) {
            return Some(effect);
        }
        if !self
            .frozen
            .iter()
            .any(|seen| (seen.kind, seen.place()) == (effect.kind, effect.place()))
        {
            self.frozen.push(effect);
        }
        None
    }
}

/// Whether it happens while one of these packages loads.
pub fn is_trusted(effect: &Effect, trusted: &[String]) -> bool {
    matches!(effect.loading(), Some(frame) if matches!(&frame.owner, Owner::Package(name) if trusted.iter().any(|each| **each == **name)))
}

/// Links the guest's half, which an engine's own glue then uses.
pub fn link_watch(module: &mut Module) -> Result<()> {
    module.link("watch.wat", include_str!("../../guest/watch.wat"))
}
