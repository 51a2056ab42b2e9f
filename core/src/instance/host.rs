//! What the sandbox keeps beside an instance.

use std::collections::HashSet;
use std::time::Duration;

use wasmtime::{AsContextMut, Result};

use super::effects::{Effect, Frame};
use super::files::Files;
use super::timer::Timer;
use super::watch::Watch;
use super::world::World;
use crate::base::limit::MemoryLimit;

/// Past its leading requires, an early run may use this much fuel and grow memory this much. Both
/// start afresh when a file is loaded.
const EARLY_FUEL: u64 = 2_000_000_000;
const EARLY_GROWTH: u64 = 64 << 20;

pub struct Host {
    pub files: Files,
    pub limit: MemoryLimit,
    pub max_memory: u64,
    pub timer: Timer,
    /// The fuel that the current call has been given, less what was taken back.
    pub fuel_given: u64,
    /// Every reading of the real clock, so that a run can be repeated.
    pub readings: Vec<Duration>,
    /// The guest's stack, while the guest describes it.
    pub frames: Option<Vec<Frame>>,
    /// The names of the world's imports.
    pub imports: Vec<&'static str>,
    pub history: History,
}

/// What the guest has done, which is saved and restored with its state.
#[derive(Clone)]
pub struct History {
    pub world: World,
    /// What is left of stdin, backwards.
    pub input: Vec<u8>,
    pub output: Vec<u8>,
    pub messages: Vec<Vec<u8>>,
    /// The effects that no watch has judged.
    pub effects: Vec<Effect>,
    pub loads: Vec<Load>,
    /// The variables that the guest has set or deleted.
    pub written: HashSet<String>,
    pub watch: Option<Watch>,
}

impl History {
    pub fn new(world: World) -> Self {
        let (input, output, messages, effects, loads, written, watch) = Default::default();
        Self { world, input, output, messages, effects, loads, written, watch }
    }
}

/// A step in the loading of a file. Files that are not source, such as extensions, only end.
#[derive(Clone, PartialEq)]
pub enum Load {
    /// A constant has asked for this feature, so that a file which begins next is an autoload.
    Auto(String),
    Begin(String),
    End(String),
}

/// Why the sandbox stopped the code that it was running.
#[derive(Debug)]
pub enum Stop {
    Effect(Effect),
    /// A trial run has got past the code that it was to try.
    Tried,
    Exit(u32),
    OutOfFuel,
    OutOfMemory,
    OutOfTime,
    Crash(String),
}

impl std::fmt::Display for Stop {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "{self:?}")
    }
}

impl std::error::Error for Stop {}

/// The fuel that the current call has used.
pub fn fuel_used(mut store: impl AsContextMut<Data = Host>) -> Result<u64> {
    let store = store.as_context_mut();
    Ok(store.data().fuel_given - store.get_fuel()?)
}

/// Gives the guest the fuel and memory that suit where it is.
pub fn renew_allowance(mut store: impl AsContextMut<Data = Host>) -> Result<()> {
    let (used, mut store) = (fuel_used(&mut store)?, store.as_context_mut());
    let host = store.data_mut();
    let watch = host.history.watch.as_ref();
    let is_bounded = watch.is_some_and(|watch| watch.is_past_leading() || watch.trial.is_some());
    let (fuel, growth) = if is_bounded { (EARLY_FUEL, EARLY_GROWTH) } else { (1 << 60, 1 << 60) };
    host.limit.max = host.max_memory.min(host.limit.peak + growth);
    host.limit.is_fatal = host.history.watch.is_some();
    host.fuel_given = used + fuel;
    store.set_fuel(fuel)
}
