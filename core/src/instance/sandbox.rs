//! Runs an engine at build time: no environment, no network, read-only files, and limits.

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, anyhow};
use wasmtime::{Global, Instance, InstancePre, Memory, Store, Trap, UpdateDeadline, Val};

use super::effects::{self, Effect, Frame};
use super::host::{Host, Stop};
use super::{files, imports, world};
use crate::base::event::{Event, Report};
use crate::base::limit::MemoryLimit;
use crate::base::native::{self, Compiler};
use crate::base::options::BuildOptions;
use crate::base::state::State;
use crate::base::units::format_memory;
use crate::files::project::Project;
use crate::files::set::FileSet;

/// The adapted engine as native code.
pub struct NativeEngine(InstancePre<Host>);

impl NativeEngine {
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
    store: Store<Host>,
    instance: Instance,
    memory: Memory,
    timeout: Duration,
}

impl Sandbox {
    pub(crate) fn new(
        engine: &NativeEngine,
        files: FileSet,
        project: Project,
        options: &BuildOptions,
    ) -> Result<Self> {
        const A_YEAR: Duration = Duration::from_secs(365 * 24 * 60 * 60);
        let state = Host {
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
        let frames = effects::frames(
            &mut self.store,
            |host: &Host, path| host.files.owner(path),
            reader,
            self.memory,
        )
        .unwrap_or_default();
        match Frame::blame(&frames) {
            Some(frame) => {
                anyhow!(self.store.data().files.project.localize(&format!("{frame}: {cause}")))
            }
            None => anyhow!(cause),
        }
    }

    /// A copy of the instance's state.
    pub fn state(&mut self) -> State {
        let values: Vec<_> = self.globals().iter().map(|each| each.get(&mut self.store)).collect();
        let globals = values.iter().filter_map(|value| value.i32().map(i64::from).or(value.i64()));
        State { globals: globals.collect(), memory: self.memory().to_vec() }
    }

    /// Wizer has exported each mutable global, in order.
    fn globals(&mut self) -> Vec<Global> {
        self.instance.exports(&mut self.store).filter_map(|export| export.into_global()).collect()
    }

    /// The id that code knows each file by.
    pub(crate) fn file_ids(&self) -> HashMap<String, u32> {
        self.store.data().files.ids.clone()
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
