//! Runs an engine at build time: no environment, no network, read-only files, and limits.

use std::collections::HashMap;
use std::sync::Arc;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use anyhow::{Context, Result, anyhow};
use wasmtime::{Global, Instance, InstancePre, Memory, Store, Trap, UpdateDeadline, Val};

use super::effects::{self, Effect, Frame};
use super::files::Files;
use super::host::{self, History, Host, Stop};
use super::timer::Timer;
use super::world::World;
use super::{guest, imports};
use crate::base::event::{Event, Report};
use crate::base::limit::MemoryLimit;
use crate::base::native::{self, Compiler};
use crate::base::options::BuildOptions;
use crate::base::state::{PAGE, State};
use crate::base::units::format_memory;
use crate::files::engine_files::EngineFiles;
use crate::files::project::Project;
use crate::files::set::FileSet;
use crate::files::source::Owner;

/// The least time between two looks at the timer, while code runs.
const TICK: Duration = Duration::from_millis(10);

/// The adapted engine as native code.
#[derive(Clone)]
pub struct NativeEngine {
    linked: InstancePre<Host>,
    /// A shared engine's own files.
    pub files: Arc<EngineFiles>,
}

impl NativeEngine {
    /// Compiles with Winch: a build runs the engine for less time than Cranelift takes on it.
    pub fn compile(wasm: &[u8], files: EngineFiles, report: Report) -> Result<Self> {
        let engine = wasmtime::Engine::new(
            Compiler::Winch.config().epoch_interruption(true).consume_fuel(true),
        )?;
        let announce = || report(Event::Step("Compiling the engine (first build only)"));
        let module = native::module(&engine, wasm, announce)?;
        let linked = imports::linker(&module)?.instantiate_pre(&module)?;
        Ok(Self { linked, files: files.into() })
    }
}

/// One instance of the engine at build time.
pub struct Sandbox {
    engine: NativeEngine,
    store: Store<Host>,
    instance: Instance,
    memory: Memory,
    timeout: Duration,
}

/// A moment to go back to.
#[derive(Clone)]
pub(crate) struct Saved {
    pub state: State,
    pub history: History,
}

impl Sandbox {
    pub(crate) fn new(
        engine: &NativeEngine,
        files: FileSet,
        project: Project,
        options: &BuildOptions,
    ) -> Result<Self> {
        let history = History::new(World::new(options.deterministic)?);
        let host = Host {
            files: Files::new(files, project, engine.files.clone())?,
            limit: MemoryLimit::new(options.max_memory),
            max_memory: options.max_memory,
            timer: Timer::new(options.timeout),
            fuel_given: 0,
            readings: Vec::new(),
            frames: None,
            imports: Vec::new(),
            history,
        };
        Self::start(engine.clone(), host, options.timeout)
    }

    fn start(engine: NativeEngine, mut host: Host, timeout: Duration) -> Result<Self> {
        (host.limit, host.timer) = (MemoryLimit::new(host.max_memory), Timer::new(timeout));
        let mut store = Store::new(engine.linked.module().engine(), host);
        store.limiter(|host| &mut host.limit);
        store.set_fuel(u64::MAX)?;
        store.set_epoch_deadline(1);
        store.epoch_deadline_callback(|store| match store.data().timer.left().is_zero() {
            true => Err(Stop::OutOfTime.into()),
            false => Ok(UpdateDeadline::Continue(1)),
        });
        let instance = engine.linked.instantiate(&mut store).map_err(|error| {
            let limit = format_memory(store.data().max_memory);
            match store.data().limit.refused {
                true => anyhow!("the engine needs more than {limit} of memory; raise --max-memory"),
                false => error.into(),
            }
        })?;
        let memory =
            instance.get_memory(&mut store, "memory").context("the engine has no memory")?;
        Ok(Self { engine, store, instance, memory, timeout })
    }

    /// Calls an export that takes `i32`s, and returns its `i32`, or 0 if it has no result.
    ///
    /// If the code exits or passes a limit, the error names the file and line it had reached.
    pub fn call(&mut self, name: &str, arguments: &[u32]) -> Result<u32> {
        self.attempt(name, arguments).map_err(|stop| self.explain(&stop))
    }

    /// Calls an export with the address and the length of some bytes, which it must free.
    pub fn send(&mut self, name: &str, bytes: &[u8]) -> Result<u32> {
        let arguments = self.put(bytes)?;
        self.call(name, &arguments)
    }

    /// Copies bytes into the guest, and returns their address and length.
    pub(crate) fn put(&mut self, bytes: &[u8]) -> Result<[u32; 2]> {
        let address = self.call("ruvy_allocate", &[bytes.len() as u32])?;
        self.memory.write(&mut self.store, address as usize, bytes)?;
        Ok([address, bytes.len() as u32])
    }

    pub(crate) fn attempt(&mut self, name: &str, arguments: &[u32]) -> Result<u32, Stop> {
        self.enter(name, arguments).map_err(|error| match error.downcast::<Stop>() {
            Ok(stop) => stop,
            Err(_) if self.store.data().limit.refused => Stop::OutOfMemory,
            Err(error) => match error.downcast_ref::<Trap>() {
                Some(Trap::OutOfFuel) => Stop::OutOfFuel,
                Some(trap) => Stop::Crash(format!("the engine crashed at build time: {trap}")),
                None => Stop::Crash(error.root_cause().to_string()),
            },
        })
    }

    fn enter(&mut self, name: &str, arguments: &[u32]) -> wasmtime::Result<u32> {
        let function = self.instance.get_func(&mut self.store, name);
        let function =
            function.ok_or_else(|| wasmtime::format_err!("the engine does not export `{name}`"))?;
        let arguments: Vec<_> = arguments.iter().map(|value| Val::I32(*value as i32)).collect();
        let mut results = vec![Val::I32(0); function.ty(&self.store).results().len()];
        self.store.data_mut().fuel_given = self.store.get_fuel()?;
        host::renew_allowance(&mut self.store)?;

        // The time cannot run out sooner than this, and on a busy machine it will do so later.
        let (engine, mut wait) = (self.store.engine().clone(), self.store.data().timer.left());
        let (finished, waiting) = mpsc::channel::<()>();
        std::thread::scope(|scope| {
            scope.spawn(move || {
                while waiting.recv_timeout(wait) == Err(RecvTimeoutError::Timeout) {
                    engine.increment_epoch();
                    wait = TICK;
                }
            });
            let _finished = finished;
            function.call(&mut self.store, &arguments, &mut results)
        })?;
        Ok(results.first().and_then(Val::i32).unwrap_or(0) as u32)
    }

    /// Takes what the guest has passed to `ruvy.tell`.
    pub fn take_messages(&mut self) -> Vec<Vec<u8>> {
        std::mem::take(&mut self.history().messages)
    }

    /// Takes what the guest has printed.
    pub fn take_output(&mut self) -> Vec<u8> {
        std::mem::take(&mut self.history().output)
    }

    /// How the guest has used the world outside it, before the program began to run.
    pub fn effects(&self) -> &[Effect] {
        &self.store.data().history.effects
    }

    pub(crate) fn history(&mut self) -> &mut History {
        &mut self.store.data_mut().history
    }

    pub(crate) fn name_imports(&mut self, names: impl Iterator<Item = String>) {
        // An effect's kind is a plain value, and these are few and small.
        self.store.data_mut().imports = names.map(|name| &*name.leak()).collect();
    }

    /// From now on, code sees the project's files as it will at run time.
    pub(crate) fn begin_program(&mut self) {
        self.store.data_mut().files.is_program = true;
    }

    /// The keys and credentials of the project that code has read, and that are not embedded.
    pub(crate) fn secrets_read(&self) -> Vec<String> {
        self.store.data().files.secrets_read().map(|source| source.guest.clone()).collect()
    }

    /// Whose a file is.
    pub fn owner(&self, path: &str) -> Owner {
        self.store.data().files.owner(path)
    }

    /// The sentence for code that ran past `--timeout`.
    pub fn out_of_time(&self) -> String {
        format!(
            "still running after {:?} at build time; raise --timeout if it needs longer",
            self.timeout
        )
    }

    /// The sentence for code that ran past `--max-memory`.
    pub fn out_of_memory(&self) -> String {
        let size = format_memory(self.store.data().max_memory);
        format!("ran out of memory at build time; raise --max-memory above {size}")
    }

    /// The guest's stack where it was stopped. No limit holds after this, until a `restore`.
    pub(crate) fn frames(&mut self) -> Vec<Frame> {
        self.store.set_epoch_deadline(u32::MAX.into());
        self.store.data_mut().limit = MemoryLimit::new(u64::MAX);
        _ = self.store.set_fuel(u32::MAX.into());
        let export = self.instance.get_func(&mut self.store, guest::FRAMES_EXPORT);
        guest::frames(&mut self.store, export).unwrap_or_default()
    }

    /// Says why code was stopped, with the file and line that it had reached.
    pub(crate) fn explain(&mut self, stop: &Stop) -> anyhow::Error {
        let cause = match stop {
            Stop::Exit(status) => format!("exited with status {status} at build time"),
            Stop::OutOfTime | Stop::OutOfFuel | Stop::Tried => self.out_of_time(),
            Stop::OutOfMemory => self.out_of_memory(),
            Stop::Effect(effect) => format!("{} at build time", effect.kind),
            Stop::Crash(cause) => cause.clone(),
        };
        let message = effects::blame(&self.frames())
            .map_or(cause.clone(), |frame| format!("{frame}: {cause}"));
        anyhow!(self.store.data().files.project.localize(&message))
    }

    /// A copy of the instance's state.
    pub(crate) fn state(&mut self) -> State {
        let values: Vec<_> = self.globals().iter().map(|each| each.get(&mut self.store)).collect();
        let globals = values.iter().filter_map(|value| value.i32().map(i64::from).or(value.i64()));
        // Most of memory is a stack that was never written, and fresh zeros cost nothing.
        let present = self.memory.data(&self.store);
        let mut memory = vec![0; present.len()];
        copy_pages(present, &mut memory, |page, _| *page != [0; PAGE]);
        State { globals: globals.collect(), memory }
    }

    pub(crate) fn save(&mut self) -> Saved {
        Saved { state: self.state(), history: self.history().clone() }
    }

    /// Goes back to a saved moment, in a fresh instance with the whole of its time limit.
    pub(crate) fn restore(self, saved: &Saved) -> Result<Self> {
        let host = Host { history: saved.history.clone(), frames: None, ..self.store.into_data() };
        let mut fresh = Self::start(self.engine, host, self.timeout)?;
        let missing = (saved.state.memory.len() - fresh.memory.data_size(&fresh.store)) / PAGE;
        fresh.memory.grow(&mut fresh.store, missing as u64)?;
        copy_pages(&saved.state.memory, fresh.memory.data_mut(&mut fresh.store), |a, b| a != b);
        for (global, value) in fresh.globals().into_iter().zip(&saved.state.globals) {
            let is_wide = global.get(&mut fresh.store).i64().is_some();
            global.set(
                &mut fresh.store,
                if is_wide { Val::I64(*value) } else { Val::I32(*value as i32) },
            )?;
        }
        Ok(fresh)
    }

    /// Each global of the state is exported, in order.
    fn globals(&mut self) -> Vec<Global> {
        self.instance.exports(&mut self.store).filter_map(|export| export.into_global()).collect()
    }

    /// The id that code knows each file by.
    pub(crate) fn file_ids(&self) -> HashMap<String, u32> {
        self.store.data().files.ids.clone()
    }

    /// The files to embed. `with_read` adds those that only the build could see, if it read them.
    pub(crate) fn into_files(self, with_read: bool) -> Result<FileSet> {
        self.store.into_data().files.into_set(with_read)
    }
}

fn copy_pages(from: &[u8], to: &mut [u8], is_wanted: impl Fn(&[u8], &[u8]) -> bool) {
    for (from, to) in from.chunks(PAGE).zip(to.chunks_mut(PAGE)) {
        if is_wanted(from, to) {
            to.copy_from_slice(from);
        }
    }
}
