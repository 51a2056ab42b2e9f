//! Runs a WASI command for the build, such as a compiler. It sees only what it is given.

use std::path::Path;

use anyhow::Result;
use wasmtime::{InstancePre, Linker, Store};
use wasmtime_wasi::p1::{self, WasiP1Ctx};
use wasmtime_wasi::p2::pipe::MemoryOutputPipe;
use wasmtime_wasi::{FsPerms, I32Exit, WasiCtxBuilder};

use crate::base::native::{self, Compiler};

/// A compiler recurses as deeply as its input nests.
const STACK: usize = 32 << 20;

/// A command that prints more than this fails.
const MOST_OUTPUT: usize = 16 << 20;

/// A command as native code.
pub struct Tool(InstancePre<WasiP1Ctx>);

/// A directory of this machine, and where a command sees it.
#[derive(Clone, Copy)]
pub struct Grant<'a> {
    /// On this machine.
    pub host: &'a Path,
    /// For the command.
    pub guest: &'a str,
    /// Whether it may write there.
    pub is_writable: bool,
}

impl Tool {
    /// Compiles with Winch. `on_miss` runs first if the cache does not have it.
    pub fn compile(wasm: &[u8], on_miss: impl FnOnce()) -> Result<Self> {
        let mut config = Compiler::Winch.config();
        let engine = wasmtime::Engine::new(config.max_wasm_stack(STACK).async_stack_size(STACK))?;
        let module = native::module(&engine, wasm, on_miss)?;
        let mut linker = Linker::new(&engine);
        p1::add_to_linker_sync(&mut linker, |wasi| wasi)?;
        Ok(Self(linker.instantiate_pre(&module)?))
    }

    /// Returns whether it succeeded, and what it printed.
    pub fn run(
        &self,
        arguments: &[&str],
        variables: &[(&str, &str)],
        grants: &[Grant],
    ) -> Result<(bool, String)> {
        let (mut wasi, output) = (WasiCtxBuilder::new(), MemoryOutputPipe::new(MOST_OUTPUT));
        wasi.args(arguments).envs(variables).stdout(output.clone()).stderr(output.clone());
        wasi.allow_blocking_current_thread(true);
        for Grant { host, guest, is_writable } in grants {
            let permissions = if *is_writable { FsPerms::ReadWrite } else { FsPerms::ReadOnly };
            wasi.preopened_dir(host, guest, permissions)?;
        }
        let mut store = Store::new(self.0.module().engine(), wasi.build_p1());
        let start = move || {
            let instance = self.0.instantiate(&mut store)?;
            instance.get_typed_func::<(), ()>(&mut store, "_start")?.call(&mut store, ())
        };
        let ending = std::thread::scope(|scope| {
            let thread = std::thread::Builder::new().stack_size(2 * STACK);
            let ending = thread.spawn_scoped(scope, start)?.join();
            ending.map_err(|_| anyhow::anyhow!("the command's thread failed"))
        })?;
        let printed = String::from_utf8_lossy(&output.contents()).into_owned();
        Ok(match ending {
            Ok(()) => (true, printed),
            Err(error) => match error.downcast_ref() {
                Some(I32Exit(status)) => (*status == 0, printed),
                None => (false, format!("{printed}error: it crashed: {}\n", error.root_cause())),
            },
        })
    }
}
