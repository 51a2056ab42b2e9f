//! Runs a built module or component, within limits.

use std::fmt;
use std::path::PathBuf;
use std::sync::mpsc;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use wasmtime::{Engine, Store, Trap};
use wasmtime_wasi::p2::pipe::{MemoryInputPipe, MemoryOutputPipe};
use wasmtime_wasi::{I32Exit, WasiCtxBuilder};

use super::directories::grant;
use super::inspect::inspect;
use super::program::{Host, Program, check_engine};
use crate::base::event::Event;
use crate::base::limit::MemoryLimit;
use crate::base::manifest::Assumption;
use crate::base::native::Compiler;

/// How long after its timeout a program is given up as blocked.
const GRACE: Duration = Duration::from_millis(250);

/// How to run a module. By default it gets this process's stdio and nothing else, with no limits.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct RunOptions {
    /// The program's arguments, without its name.
    pub args: Vec<String>,
    /// Its environment.
    pub env: Vec<(String, String)>,
    /// Directories to grant: the path on this machine, and the one that the program sees.
    pub dirs: Vec<(PathBuf, String)>,
    /// The shared engine that the module was built on.
    pub engine: Option<Vec<u8>>,
    /// The export to call instead of `_start`. For a component it may have arguments, in WAVE.
    pub invoke: Option<String>,
    /// Standard input. With it, output is captured in the [`RunReport`] and not printed.
    pub stdin: Option<Vec<u8>>,
    /// A limit on fuel, which is about one for each instruction. Fuel is counted only if it is set.
    pub fuel: Option<u64>,
    /// A limit on time, compilation aside.
    pub timeout: Option<Duration>,
    /// A limit on linear memory, in bytes.
    pub max_memory: Option<u64>,
    /// The compiler for native code.
    pub compiler: Compiler,
}

/// How a run went.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct RunReport {
    /// How it ended.
    pub ending: Ending,
    /// The time from instantiation to the end.
    pub time: Duration,
    /// The fuel used, if it was counted.
    pub fuel: Option<u64>,
    /// The largest size of linear memory, in bytes.
    pub memory: u64,
    /// Standard output, if it was captured.
    pub stdout: Vec<u8>,
    /// Standard error, if it was captured.
    pub stderr: Vec<u8>,
    /// What a component's function returned, in WAVE.
    pub result: Option<String>,
    /// The assumptions that did not hold, so that the module started from an earlier snapshot.
    pub failed_assumptions: Vec<Assumption>,
    /// How many files were loaded at run time. A component, or an older module, does not say.
    pub files_loaded: Option<u32>,
}

/// How a run ended.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Ending {
    /// The program ended itself, with this status.
    Exit(u8),
    /// It used all of its fuel.
    OutOfFuel,
    /// It used all of its time.
    OutOfTime,
    /// It failed after it was refused memory.
    OutOfMemory,
    /// It trapped, for this reason.
    Trap(String),
}

impl fmt::Display for Ending {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Exit(status) => write!(f, "exited with status {status}"),
            Self::OutOfFuel => f.write_str("ran out of fuel"),
            Self::OutOfTime => f.write_str("ran out of time"),
            Self::OutOfMemory => f.write_str("ran out of memory"),
            Self::Trap(reason) => write!(f, "crashed: {reason}"),
        }
    }
}

/// Runs a module or component to its end. Native code is cached on disk.
///
/// An error means that the program could not start. This blocks, so do not call it from async code.
pub fn run(wasm: &[u8], options: &RunOptions, report: &dyn Fn(Event)) -> Result<RunReport> {
    let (stdout, stderr) = (MemoryOutputPipe::new(usize::MAX), MemoryOutputPipe::new(usize::MAX));
    let mut wasi = WasiCtxBuilder::new();
    wasi.arg("main").args(&options.args).envs(&options.env);
    match options.stdin.clone() {
        Some(input) => {
            wasi.stdin(MemoryInputPipe::new(input)).stdout(stdout.clone()).stderr(stderr.clone())
        }
        None => wasi.inherit_stdio(),
    };
    // Blocking is quicker, but a timeout could not interrupt it.
    wasi.allow_blocking_current_thread(options.timeout.is_none());
    grant(&mut wasi, &options.dirs)?;

    let mut config = options.compiler.config();
    config.consume_fuel(options.fuel.is_some()).epoch_interruption(options.timeout.is_some());
    let engine = Engine::new(&config)?;
    let (manifest, shared) =
        (inspect(wasm).ok().map(|found| found.manifest), options.engine.as_deref());
    check_engine(manifest.as_ref(), shared)?;
    let mut program = Program::load(&engine, wasm, shared, options.invoke.as_deref(), report)?;

    let limit = MemoryLimit::new(options.max_memory.unwrap_or(u64::MAX));
    let mut store =
        Store::new(&engine, Host { wasi: wasi.build_p1(), limit, memory: None, result: None });
    store.limiter(|host| &mut host.limit);
    if let Some(fuel) = options.fuel {
        store.set_fuel(fuel)?;
    }
    let counter = manifest.as_ref().and_then(|manifest| manifest.load_counter);
    let mut failed_assumptions = manifest.map_or(Vec::new(), |manifest| manifest.assumptions);
    failed_assumptions.retain(|assumption| !assumption.holds(&options.env));
    report(Event::Start);

    // Nothing can interrupt a write to a full pipe, so the program has a thread that can be left.
    let ((sender, finished), timeout) = (mpsc::channel(), options.timeout);
    let started = Instant::now();
    std::thread::spawn(move || _ = sender.send((drive(&mut program, &mut store, timeout), store)));
    let (ending, time, store) = match finished
        .recv_timeout(timeout.map_or(Duration::MAX, |limit| limit.saturating_add(GRACE)))
    {
        Ok((driven, store)) => {
            let (outcome, time) = driven?;
            (ending(outcome, store.data().limit.refused), time, Some(store))
        }
        Err(mpsc::RecvTimeoutError::Timeout) => (Ending::OutOfTime, started.elapsed(), None),
        Err(error) => return Err(error).context("the runner stopped"),
    };
    let store = store.as_ref();
    let word = |(store, address): (&Store<Host>, u32)| {
        Some(u32::from_le_bytes(
            *store.data().memory?.data(store).get(address as usize..)?.first_chunk()?,
        ))
    };
    Ok(RunReport {
        ending,
        time,
        fuel: options
            .fuel
            .zip(store.and_then(|store| store.get_fuel().ok()))
            .map(|(given, left)| given - left),
        memory: store.map_or(0, |store| store.data().limit.peak),
        stdout: stdout.contents().into(),
        stderr: stderr.contents().into(),
        result: store.and_then(|store| store.data().result.clone()),
        failed_assumptions,
        files_loaded: store.zip(counter).and_then(word),
    })
}

/// Runs the program and times it. At the timeout, the epoch stops running code, and dropping the
/// future stops a wait.
fn drive(
    program: &mut Program,
    store: &mut Store<Host>,
    timeout: Option<Duration>,
) -> Result<(wasmtime::Result<()>, Duration)> {
    let runtime =
        tokio::runtime::Builder::new_multi_thread().worker_threads(1).enable_all().build()?;
    let engine = store.engine().clone();
    let started = Instant::now();
    let outcome = runtime.block_on(async {
        let Some(timeout) = timeout else { return program.start(store).await };
        store.set_epoch_deadline(1);
        tokio::spawn(async move {
            tokio::time::sleep(timeout).await;
            engine.increment_epoch();
        });
        let outcome = tokio::time::timeout(timeout, program.start(store)).await;
        outcome.unwrap_or_else(|_| Err(Trap::Interrupt.into()))
    });
    let time = started.elapsed();
    runtime.shutdown_background();
    Ok((outcome, time))
}

fn ending(outcome: wasmtime::Result<()>, refused_memory: bool) -> Ending {
    let Err(error) = outcome else { return Ending::Exit(0) };
    match (error.downcast_ref::<I32Exit>(), error.downcast_ref::<Trap>()) {
        (_, Some(Trap::OutOfFuel)) => Ending::OutOfFuel,
        (_, Some(Trap::Interrupt)) => Ending::OutOfTime,
        // Both engines exit 1 when they give up. Any other status is the program's own choice.
        (Some(I32Exit(1)) | None, _) if refused_memory => Ending::OutOfMemory,
        (Some(I32Exit(status)), _) => Ending::Exit(*status as u8),
        (None, _) => Ending::Trap(error.root_cause().to_string()),
    }
}
