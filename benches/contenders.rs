//! The programs, and the ways to run each.

use std::cell::{LazyCell, OnceCell};
use std::path::Path;
use std::time::{Duration, Instant};

use wasmtime::Engine;

use crate::support::host::{Host, Running, Setting, quick_engine, stock_ruby};
use crate::support::{REPOSITORY, Workspace};

/// Debian's `ruby-liquid`, which Ruvy finds by itself.
const LIQUID: &str = "/usr/share/rubygems-integration/all/gems/liquid-5.4.0/lib";

pub struct Program {
    pub name: &'static str,
    /// The entry, and then any flags.
    pub build: &'static [&'static str],
    pub input: &'static str,
}

/// A module, and what was learnt in compiling it on wasmtime's default settings.
pub struct Compiled {
    pub wasm: Vec<u8>,
    pub host: Host,
    pub compile_time: Duration,
    is_stock: bool,
    counting: OnceCell<Host>,
}

/// A directory with every program in it.
pub struct Arena {
    pub workspace: Workspace,
    pub stock: LazyCell<Compiled>,
}

impl Arena {
    pub fn new() -> Self {
        let workspace = Workspace::copy_of("benches/programs");
        let repository = Path::new(REPOSITORY);
        for directory in ["examples/shout", "examples/cart", "tests/cases/javascript/zod"] {
            workspace.copy(
                &repository.join(directory),
                Path::new(directory).file_name().unwrap().as_ref(),
            );
        }
        workspace.add_package("zod");
        // Stock gets the same Liquid, and the BigDecimal that it lacks.
        workspace.copy(Path::new(LIQUID), Path::new("stock"));
        for name in ["bigdecimal", "bigdecimal.rb"] {
            workspace.copy(
                &repository.join("preludes/ruby/lib").join(name),
                &Path::new("stock").join(name),
            );
        }
        Self { workspace, stock: LazyCell::new(|| Compiled::new(stock_ruby(), true)) }
    }

    pub fn build(&self, arguments: &[&str], more: &[&str]) -> Vec<u8> {
        self.workspace.build(&[arguments, more].concat());
        self.workspace.read("index.wasm")
    }

    /// What a contender is given. Only stock needs files, and a script that loads them.
    pub fn setting(&self, program: &Program, is_stock: bool) -> Setting {
        if !is_stock {
            return Setting::input(program.input);
        }
        let preloads =
            program.build.iter().skip(2).map(|directory| {
                format!("Dir['/granted/{directory}/*.rb'].each {{ require it }}\n")
            });
        let paths =
            "$:.push '/granted/stock', *Dir['/usr/local/lib/ruby/gems/*/gems/base64-*/lib']";
        self.workspace.write(
            "stock.rb",
            format!(
                "{paths}\n{}load '/granted/{}'",
                preloads.collect::<String>(),
                program.build[0]
            ),
        );
        Setting { stdin: program.input.into(), directory: Some(self.workspace.path("")) }
    }
}

impl Compiled {
    pub fn new(wasm: Vec<u8>, is_stock: bool) -> Self {
        let started = Instant::now();
        let host = link(&Engine::default(), &wasm, is_stock);
        Self { compile_time: started.elapsed(), wasm, host, is_stock, counting: OnceCell::new() }
    }

    /// Compiles it again, and returns the time.
    pub fn recompile(&self) -> Duration {
        Self::new(self.wasm.clone(), self.is_stock).compile_time
    }

    /// Instantiates it, and runs the program to its end.
    pub fn run(&self, setting: &Setting) -> Running {
        self.run_on(&self.host, setting)
    }

    pub fn run_counting_fuel(&self, setting: &Setting) -> Running {
        self.run_on(self.counting_host(), setting)
    }

    pub fn counting_host(&self) -> &Host {
        self.counting.get_or_init(|| link(&quick_engine(), &self.wasm, self.is_stock))
    }

    fn run_on(&self, host: &Host, setting: &Setting) -> Running {
        if !self.is_stock {
            return host.start(setting);
        }
        let (running, outcome) = host.load(setting, "/granted/stock.rb");
        outcome.unwrap();
        running
    }
}

fn link(engine: &Engine, wasm: &[u8], is_stock: bool) -> Host {
    if is_stock { Host::stock(engine, wasm) } else { Host::new(engine, wasm) }
}
