//! A plain wasmtime host, for tests and benchmarks that need more than `ruvy run` shows.

use std::path::PathBuf;

use wasmtime::{Config, Engine, Instance, InstancePre, Linker, Module, Store, Strategy};
use wasmtime_wasi::p1::{self, WasiP1Ctx};
use wasmtime_wasi::p2::pipe::{MemoryInputPipe, MemoryOutputPipe};
use wasmtime_wasi::{FsPerms, WasiCtxBuilder};

/// A compiled module.
pub struct Host(pub InstancePre<WasiP1Ctx>, Linker<WasiP1Ctx>);

/// What an instance is given. It sees `directory` as /granted.
#[derive(Default, Clone)]
pub struct Setting {
    pub stdin: Vec<u8>,
    pub directory: Option<PathBuf>,
    pub env: Vec<(String, String)>,
    /// With any, the program also gets a name.
    pub args: Vec<String>,
}

pub struct Running {
    pub store: Store<WasiP1Ctx>,
    pub instance: Instance,
    output: MemoryOutputPipe,
}

/// Winch, counting fuel, which it does as Cranelift does. Its frames are larger, so its stack is too.
pub fn quick_engine() -> Engine {
    Engine::new(Config::new().strategy(Strategy::Winch).consume_fuel(true).max_wasm_stack(1 << 20))
        .unwrap()
}

/// ruby.wasm as it is released.
pub fn stock_ruby() -> Vec<u8> {
    let [wasm] = ruvy_fetch::RUBY.files(["dist/ruby+stdlib.wasm"]).unwrap();
    wasm
}

impl Setting {
    pub fn input(stdin: &str) -> Self {
        Self { stdin: stdin.into(), ..Self::default() }
    }

    /// A context whose stdout and stderr both go to the pipe.
    pub fn wasi(&self) -> (WasiP1Ctx, MemoryOutputPipe) {
        let (mut wasi, output) = (WasiCtxBuilder::new(), MemoryOutputPipe::new(usize::MAX));
        wasi.stdin(MemoryInputPipe::new(self.stdin.clone()))
            .stdout(output.clone())
            .stderr(output.clone());
        wasi.envs(&self.env);
        if !self.args.is_empty() {
            wasi.arg("main").args(&self.args);
        }
        if let Some(directory) = &self.directory {
            wasi.allow_blocking_current_thread(true)
                .preopened_dir(directory, "/granted", FsPerms::ReadWrite)
                .unwrap();
        }
        (wasi.build_p1(), output)
    }
}

impl Host {
    pub fn new(engine: &Engine, wasm: &[u8]) -> Self {
        Self::with(engine, wasm, |_, _| ())
    }

    /// `adjust` may replace WASI's functions.
    pub fn with(
        engine: &Engine,
        wasm: &[u8],
        adjust: impl FnOnce(&mut Linker<WasiP1Ctx>, &Module),
    ) -> Self {
        let module = Module::new(engine, wasm).unwrap();
        let mut linker = Linker::new(engine);
        p1::add_to_linker_sync(&mut linker, |wasi| wasi).unwrap();
        adjust(linker.allow_shadowing(true), &module);
        Self(linker.instantiate_pre(&module).unwrap(), linker)
    }

    /// The stock engine, with only its JavaScript imports stubbed.
    pub fn stock(engine: &Engine, wasm: &[u8]) -> Self {
        Self::with(engine, wasm, |linker, module| {
            for name in ["resource_new_rb-abi-value", "resource_get_rb-abi-value"] {
                linker.func_wrap("canonical_abi", name, |handle: u32| handle).unwrap();
            }
            linker.define_unknown_imports_as_traps(module).unwrap();
        })
    }

    pub fn instantiate(&self, setting: &Setting) -> Running {
        let (wasi, output) = setting.wasi();
        let mut store = Store::new(self.0.module().engine(), wasi);
        // This fails where the engine does not count fuel.
        _ = store.set_fuel(u64::MAX);
        Running { instance: self.0.instantiate(&mut store).unwrap(), store, output }
    }

    /// Instantiates this, which is a shared engine, and then a program on it.
    pub fn instantiate_with(&self, program: &Module, setting: &Setting) -> Running {
        let mut running = self.instantiate(setting);
        running.instance = self.link(program, running.instance, &mut running.store);
        running
    }

    pub fn link(
        &self,
        program: &Module,
        engine: Instance,
        store: &mut Store<WasiP1Ctx>,
    ) -> Instance {
        let imports = Vec::from_iter(program.imports().map(|import| match import.module() {
            "ruvy-engine" => engine.get_export(&mut *store, import.name()).unwrap(),
            from => self.1.get(&mut *store, from, import.name()).unwrap(),
        }));
        Instance::new(store, program, &imports).unwrap()
    }

    /// Runs `_start`, which must succeed.
    #[track_caller]
    pub fn start(&self, setting: &Setting) -> Running {
        let mut running = self.instantiate(setting);
        let outcome = running.call("_start");
        assert!(outcome.is_ok(), "{outcome:?}\n{}", running.output());
        running
    }

    /// Boots the stock engine, and has it load a file.
    pub fn load(&self, setting: &Setting, path: &str) -> (Running, wasmtime::Result<()>) {
        let mut running = self.instantiate(setting);
        let code = format!(
            "begin; load {path:?}; rescue Exception; puts $!.full_message; end; $stdout.flush"
        );
        let outcome = running.evaluate(&code);
        (running, outcome)
    }
}

impl Running {
    pub fn call(&mut self, export: &str) -> wasmtime::Result<()> {
        self.instance.get_typed_func::<(), ()>(&mut self.store, export)?.call(&mut self.store, ())
    }

    pub fn output(&self) -> String {
        String::from_utf8_lossy(&self.output.contents()).into()
    }

    pub fn fuel_used(&self) -> u64 {
        u64::MAX - self.store.get_fuel().unwrap()
    }

    pub fn memory(&mut self) -> &[u8] {
        self.instance.get_memory(&mut self.store, "memory").unwrap().data(&self.store)
    }

    fn evaluate(&mut self, code: &str) -> wasmtime::Result<()> {
        const INIT: &str = "ruby-init: func(args: list<string>) -> ()";
        const EVAL: &str =
            "rb-eval-string-protect: func(str: string) -> tuple<handle<rb-abi-value>, s32>";
        self.call("_initialize")?;
        let mut list = Vec::new();
        for argument in ["ruby\0", "--disable-gems\0", "-EUTF-8\0", "-e_=0\0"] {
            list.extend(
                [self.put(argument.as_bytes())?, argument.len() as u32]
                    .map(u32::to_le_bytes)
                    .as_flattened(),
            );
        }
        let (list, source) = (self.put(&list)?, self.put(code.as_bytes())?);
        self.instance
            .get_typed_func::<_, ()>(&mut self.store, INIT)?
            .call(&mut self.store, (list, 4))?;
        self.instance
            .get_typed_func::<_, u32>(&mut self.store, EVAL)?
            .call(&mut self.store, (source, code.len() as u32))?;
        Ok(())
    }

    fn put(&mut self, bytes: &[u8]) -> wasmtime::Result<u32> {
        let allocate = self.instance.get_typed_func::<_, u32>(&mut self.store, "cabi_realloc")?;
        let address = allocate.call(&mut self.store, (0, 0, 4, bytes.len() as u32))?;
        self.instance.get_memory(&mut self.store, "memory").unwrap().write(
            &mut self.store,
            address as usize,
            bytes,
        )?;
        Ok(address)
    }
}
