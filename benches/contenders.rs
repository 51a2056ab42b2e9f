//! The programs, and the ways to run each.

use std::cell::{LazyCell, OnceCell};
use std::ffi::OsString;
use std::path::Path;
use std::time::{Duration, Instant};

use wasmtime::Engine;

use crate::support::host::{Host, Running, Setting, quick_engine, stock_ruby};
use crate::support::{REPOSITORY, Workspace, finish};

pub struct Program {
    pub name: &'static str,
    /// The entry, and then any flags.
    pub build: &'static [&'static str],
    pub input: &'static str,
    /// Another input, to warm up on.
    pub sample: Option<&'static str>,
}

/// A module, and what was learnt in compiling it on wasmtime's default settings.
pub struct Compiled {
    pub wasm: Vec<u8>,
    pub host: Host,
    pub compile_time: Duration,
    /// What to call.
    pub export: &'static str,
    is_stock: bool,
    counting: OnceCell<Host>,
}

/// A directory with every program in it.
pub struct Arena {
    pub workspace: Workspace,
    pub stock: LazyCell<Compiled>,
    /// The only program to time, if not all.
    pub only: Option<String>,
}

impl Arena {
    pub fn new(only: Option<String>) -> Self {
        let workspace = Workspace::copy_of("benches/programs");
        let repository = Path::new(REPOSITORY);
        for directory in ["examples/shout", "examples/cart", "tests/cases/javascript/zod"] {
            workspace.copy(
                &repository.join(directory),
                Path::new(directory).file_name().unwrap().as_ref(),
            );
        }
        ["marked", "yaml", "zod"].iter().for_each(|name| workspace.add_package(name));
        // Stock gets the same gems in one directory, and a BigDecimal in Ruby, since it has none.
        let list = "ARGV.each { puts Gem::Specification.find_by_name(_1).full_require_paths }";
        let gems = ["-e", list, "concurrent-ruby", "i18n", "jwt", "kramdown", "liquid", "rack"];
        for directory in
            finish(&mut workspace.command("ruby", &gems), b"").succeeded().text().lines()
        {
            workspace.copy(Path::new(directory), Path::new("stock"));
        }
        for name in ["bigdecimal", "bigdecimal.rb"] {
            workspace.copy(
                &repository.join("preludes/ruby/old_engines").join(name),
                &Path::new("stock").join(name),
            );
        }
        Self { only, workspace, stock: LazyCell::new(|| Compiled::new(stock_ruby(), true)) }
    }

    pub fn build(&self, arguments: &[&str], more: &[&str]) -> Vec<u8> {
        self.workspace.build(&[arguments, more].concat());
        self.workspace.read("index.wasm")
    }

    /// The same program from the other build of Ruvy, if there is one.
    pub fn build_baseline(&self, arguments: &[&str]) -> Option<Compiled> {
        let mut command = self.workspace.command(baseline()?, &[&["build"], arguments].concat());
        finish(&mut command, b"").succeeded();
        Some(Compiled::new(self.workspace.read("index.wasm"), false))
    }

    pub fn wants(&self, name: &str) -> bool {
        self.only.as_ref().is_none_or(|only| only == name)
    }

    /// Runs a program as a whole process of `ruby` or `node`, and returns its output.
    pub fn run_natively(&self, command: &str, program: &Program) -> String {
        let mut arguments = vec![program.build[0]];
        if program.build.contains(&"--preload") {
            arguments.insert(0, "-r./shout/prelude/shouter.rb");
        }
        let mut command = self.workspace.command(command, &arguments);
        // Node would parse these at every start, which takes longer than the programs do.
        command.env_remove("NODE_EXTRA_CA_CERTS");
        finish(&mut command, program.input.as_bytes()).succeeded().text()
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
        let paths = "$:.push '/granted/stock', *Dir['/usr/local/lib/ruby/gems/*/gems/{base64,logger,ostruct,rexml}-*/lib']";
        self.workspace.write(
            "stock.rb",
            format!(
                "{paths}\n{}load '/granted/{}'",
                preloads.collect::<String>(),
                program.build[0]
            ),
        );
        Setting {
            stdin: program.input.into(),
            directory: Some(self.workspace.path("")),
            ..Setting::default()
        }
    }
}

impl Compiled {
    pub fn new(wasm: Vec<u8>, is_stock: bool) -> Self {
        let started = Instant::now();
        let host = link(&Engine::default(), &wasm, is_stock);
        Self {
            compile_time: started.elapsed(),
            wasm,
            host,
            export: "_start",
            is_stock,
            counting: OnceCell::new(),
        }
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
            let mut running = host.instantiate(setting);
            running.call(self.export).unwrap();
            return running;
        }
        let (running, outcome) = host.load(setting, "/granted/stock.rb");
        outcome.unwrap();
        running
    }
}

/// `RUVY_BASELINE` may name another build of Ruvy, to take turns with this one.
pub fn baseline() -> Option<OsString> {
    std::env::var_os("RUVY_BASELINE")
}

fn link(engine: &Engine, wasm: &[u8], is_stock: bool) -> Host {
    if is_stock { Host::stock(engine, wasm) } else { Host::new(engine, wasm) }
}
