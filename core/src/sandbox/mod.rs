//! Runs an engine at build time: no environment, no network, read-only files, and limits.

mod effects;
mod files;
mod imports;
mod world;

use std::path::PathBuf;
use std::pin::pin;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::task::{Poll, Waker};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, anyhow, bail};
pub use effects::{Effect, EffectKind, Frame};
use wasmtime::{Instance, InstancePre, Memory, Store, Trap, UpdateDeadline, Val};
use wasmtime_wizer::{InstanceState, ModuleContext, SnapshotVal, Wizer};

use crate::event::{Event, Report};
use crate::files::FileSet;
use crate::native::{self, Compiler};
use crate::options::BuildOptions;
use crate::project::Project;
use crate::run::MemoryLimit;
use crate::units::format_memory;

/// The adapted engine as native code.
pub struct Engine(InstancePre<State>);

impl Engine {
    /// Compiles with Winch: a build runs the engine for less time than Cranelift takes on it.
    pub fn compile(wasm: &[u8], report: Report) -> Result<Self> {
        let engine = wasmtime::Engine::new(Compiler::Winch.config().epoch_interruption(true))?;
        let announce = || report(Event::Step("Compiling the engine (first build only)"));
        let module = native::module(&engine, wasm, announce)?;
        Ok(Self(imports::linker(&module)?.instantiate_pre(&module)?))
    }
}

/// One instance of the engine at build time.
pub struct Sandbox {
    store: Store<State>,
    instance: Instance,
    memory: Memory,
    timeout: Duration,
}

struct State {
    files: files::Files,
    world: world::World,
    limit: MemoryLimit,
    deadline: Instant,
    output: Vec<u8>,
    messages: Vec<Vec<u8>>,
    effects: Vec<Effect>,
}

/// Why the sandbox stopped the code that it was running.
#[derive(Debug)]
enum Stop {
    Exit(u32),
    OutOfMemory,
    OutOfTime,
}

impl std::fmt::Display for Stop {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "{self:?}")
    }
}

impl std::error::Error for Stop {}

impl Sandbox {
    pub(crate) fn new(
        engine: &Engine,
        files: FileSet,
        project: Project,
        options: &BuildOptions,
    ) -> Result<Self> {
        const A_YEAR: Duration = Duration::from_secs(365 * 24 * 60 * 60);
        let state = State {
            files: files::Files::new(files, project)?,
            world: world::World::new(options.deterministic),
            limit: MemoryLimit::new(options.max_memory),
            deadline: Instant::now() + options.timeout.min(A_YEAR),
            output: Vec::new(),
            messages: Vec::new(),
            effects: Vec::new(),
        };
        let mut store = Store::new(engine.0.module().engine(), state);
        store.limiter(|state| &mut state.limit);
        store.set_epoch_deadline(1);
        store.epoch_deadline_callback(|store| match Instant::now() < store.data().deadline {
            true => Ok(UpdateDeadline::Continue(1)),
            false => Err(Stop::OutOfTime.into()),
        });
        let instance = engine.0.instantiate(&mut store).map_err(|error| {
            let limit = format_memory(options.max_memory);
            match store.data().limit.refused {
                true => anyhow!("the engine needs more than {limit} of memory; raise --max-memory"),
                false => error.into(),
            }
        })?;
        let memory =
            instance.get_memory(&mut store, "memory").context("the engine has no memory")?;
        Ok(Self { store, instance, memory, timeout: options.timeout })
    }

    /// Calls an export that takes `i32`s, and returns its `i32`, or 0 if it has no result.
    ///
    /// If the code exits or passes a limit, the error names the file and line it had reached.
    pub fn call(&mut self, name: &str, arguments: &[u32]) -> Result<u32> {
        let function = self.instance.get_func(&mut self.store, name);
        let function = function.with_context(|| format!("the engine does not export `{name}`"))?;
        let arguments: Vec<_> = arguments.iter().map(|value| Val::I32(*value as i32)).collect();
        let mut results = vec![Val::I32(0); function.ty(&self.store).results().len()];

        let (engine, deadline) = (self.store.engine().clone(), self.store.data().deadline);
        let (finished, waiting) = mpsc::channel::<()>();
        let outcome = std::thread::scope(|scope| {
            scope.spawn(move || {
                let left = deadline.saturating_duration_since(Instant::now());
                if waiting.recv_timeout(left) == Err(RecvTimeoutError::Timeout) {
                    engine.increment_epoch();
                }
            });
            let _finished = finished;
            function.call(&mut self.store, &arguments, &mut results)
        });
        match outcome {
            Ok(()) => Ok(results.first().and_then(Val::i32).unwrap_or(0) as u32),
            Err(error) => Err(self.explain(error)),
        }
    }

    /// The instance's memory.
    pub fn memory(&mut self) -> &mut [u8] {
        self.memory.data_mut(&mut self.store)
    }

    /// Takes what the guest has passed to `ruvy.tell`.
    pub fn take_messages(&mut self) -> Vec<Vec<u8>> {
        std::mem::take(&mut self.store.data_mut().messages)
    }

    /// Takes what the guest has printed.
    pub fn take_output(&mut self) -> Vec<u8> {
        std::mem::take(&mut self.store.data_mut().output)
    }

    /// Takes the record of how the guest has used the world outside it.
    pub fn take_effects(&mut self) -> Vec<Effect> {
        std::mem::take(&mut self.store.data_mut().effects)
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
        let size = format_memory(self.store.data().limit.max);
        format!("ran out of memory at build time; raise --max-memory above {size}")
    }

    fn explain(&mut self, error: wasmtime::Error) -> anyhow::Error {
        let cause = match (error.downcast_ref(), error.downcast_ref::<Trap>()) {
            (Some(Stop::Exit(status)), _) => format!("exited with status {status} at build time"),
            (Some(Stop::OutOfTime), _) => self.out_of_time(),
            (Some(Stop::OutOfMemory), _) => self.out_of_memory(),
            (None, Some(trap)) => format!("the engine crashed at build time: {trap}"),
            (None, None) => error.root_cause().to_string(),
        };
        // Reading the stack runs guest code, which must not be stopped in turn.
        self.store.set_epoch_deadline(u32::MAX.into());
        let reader = self.instance.get_func(&mut self.store, effects::FRAME_EXPORT);
        let frames = effects::frames(&mut self.store, reader, self.memory).unwrap_or_default();
        match Frame::blame(&frames) {
            Some(frame) => {
                anyhow!(self.store.data().files.project.localize(&format!("{frame}: {cause}")))
            }
            None => anyhow!(cause),
        }
    }

    pub(crate) fn snapshot(&mut self, wizer: &Wizer, module: &ModuleContext) -> Result<Vec<u8>> {
        let mut context = std::task::Context::from_waker(Waker::noop());
        match pin!(wizer.snapshot(module, self)).poll(&mut context) {
            Poll::Ready(snapshot) => Ok(snapshot?),
            Poll::Pending => bail!("the snapshot waited for an instance that is always ready"),
        }
    }

    /// The files of this machine that were embedded or read.
    pub(crate) fn sources(&self) -> Vec<PathBuf> {
        self.store.data().files.sources()
    }

    /// The files to embed. `with_read` adds those that only the build could see, if it read them.
    pub(crate) fn into_files(self, with_read: bool) -> Result<FileSet> {
        self.store.into_data().files.into_set(with_read)
    }
}

impl InstanceState for Sandbox {
    async fn global_get(&mut self, name: &str, _: wasmtime_wizer::ValType) -> SnapshotVal {
        let global = self.instance.get_global(&mut self.store, name);
        match global.map(|global| global.get(&mut self.store)) {
            Some(Val::I32(value)) => SnapshotVal::I32(value),
            Some(Val::I64(value)) => SnapshotVal::I64(value),
            _ => unreachable!("Wizer exports each global, and a `Module` has only integer ones"),
        }
    }

    async fn memory_contents(&mut self, _: &str, contents: impl FnOnce(&[u8]) + Send) {
        contents(self.memory());
    }
}
