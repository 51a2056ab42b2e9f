//! `ruvy run`

use std::env;
use std::io::Write;
use std::process::{Child, Command, ExitCode};
use std::time::Duration;

use anyhow::{Context, Result};
use clap::Args;
use ruvy_core::{Ending, Event, RunOptions, RunReport, parse_size};

use crate::options::Grants;
use crate::parse_seconds;
use crate::script::{Script, read};
use crate::terminal::{self, Progress};
use crate::watch::Watcher;

const EXAMPLES: &str = "\
Exit status: the program's own, from 0 to 125. Ruvy's are 152 (out of fuel), 142 (out of time),
137 (out of memory) and 134 (crashed).

Examples:
  ruvy run app.wasm < input.json
  ruvy run app.rb -- first second
  ruvy run app.rb --preload prelude/ --watch
  ruvy run app.wasm --engine engine.wasm
  ruvy run app.wasm --dir data::/data --env LEVEL=debug
  ruvy run app.wasm --timeout 2 --max-memory 64MiB --stats
  ruvy run plugin.wasm --invoke apply-discount
  ruvy run cart.wasm --invoke 'total([{unit-price: 250, count: 2}])'";

/// Names the module that `--watch` has built for this process.
const BUILT: &str = "RUVY_WATCH_MODULE";

/// A shorter run has lost little by loading files.
const FUEL_WORTH_A_WARMUP: u64 = 1_000_000;

/// Run a module or a component, or build a script and run that
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// The program's arguments
    #[arg(index = 2)]
    args: Vec<String>,
    /// Call this export instead of the main program; a component's takes arguments, in WAVE
    #[arg(long, value_name = "NAME[(ARGUMENTS)]")]
    invoke: Option<String>,
    #[command(flatten)]
    grants: Grants,
    /// Stop after this much fuel, which is about one for each instruction
    #[arg(long, value_name = "N")]
    fuel: Option<u64>,
    /// Stop after this long
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds)]
    timeout: Option<Duration>,
    /// Limit linear memory
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    max_memory: Option<u64>,
    /// Print the time, fuel and memory used, and what made the start slow
    #[arg(long)]
    stats: bool,
    #[command(flatten)]
    script: Script,
}

impl Arguments {
    pub fn run(self) -> Result<ExitCode> {
        if let Some(built) = env::var_os(BUILT) {
            self.start(&read(built.as_ref())?)
        } else if self.script.watch {
            self.repeat().map(|()| ExitCode::SUCCESS)
        } else {
            self.start(&self.module(&|_| ())?)
        }
    }

    /// Each run is a process of its own, which a change can stop wherever it is.
    fn repeat(&self) -> Result<()> {
        let watcher = Watcher::new(None, Duration::ZERO)?;
        loop {
            let (built, sources) = watcher.build(|note| {
                let mut file = tempfile::NamedTempFile::new()?;
                self.module(note).and_then(|wasm| Ok(file.write_all(&wasm)?)).map(|()| file)
            });
            let mut command = Command::new(env::current_exe()?);
            command.args(env::args_os().skip(1));
            let mut child =
                built.as_ref().map(|file| command.env(BUILT, file.path()).spawn()).transpose()?;
            let goes_on = sources.wait(|| _ = child.as_mut().map(Child::try_wait));
            if let Some(mut child) = child {
                _ = (child.kill(), child.wait());
            }
            if !goes_on {
                return Ok(());
            }
        }
    }

    fn module(&self, note: &dyn Fn(Event)) -> Result<Vec<u8>> {
        self.script.module(note, |options| {
            let export = self.invoke.as_ref().map(|name| name.trim_end_matches("()").to_owned());
            let export =
                export.filter(|name| options.wit.is_none() && !options.exports.contains(name));
            options.exports.extend(export);
            // A shared engine has defaults of its own, which a run may override but a build may not.
            if options.engine.is_none() {
                options.env = self.grants.variables();
            }
        })
    }

    fn start(&self, wasm: &[u8]) -> Result<ExitCode> {
        let (progress, options) = (Progress::new(self.script.quiet), self.options()?);
        let report =
            ruvy_core::run(wasm, &options, &|event| progress.show(event)).with_context(|| {
                let on = self
                    .script
                    .program
                    .engine
                    .as_ref()
                    .map(|path| format!(" on {}", path.display()));
                format!("cannot run {}{}", self.script.file.display(), on.unwrap_or_default())
            })?;
        if let Some(result) = &report.result {
            writeln!(std::io::stdout(), "{result}")?;
        }
        if self.stats {
            terminal::say_unless_blocked(stats(&report));
        }

        // As a shell would show SIGXCPU, SIGALRM, SIGKILL and SIGABRT.
        let (status, flag) = match report.ending {
            Ending::Exit(status) => return Ok(status.into()),
            Ending::OutOfFuel => (152, " (--fuel)"),
            Ending::OutOfTime => (142, " (--timeout)"),
            Ending::OutOfMemory => (137, " (--max-memory)"),
            _ => (134, ""),
        };
        terminal::say_unless_blocked(format!(
            "error: {} {}{flag}",
            self.script.file.display(),
            report.ending
        ));
        Ok(status.into())
    }

    fn options(&self) -> Result<RunOptions> {
        let mut options = RunOptions::default();
        options.args.clone_from(&self.args);
        options.invoke.clone_from(&self.invoke);
        options.engine = self.script.program.engine.as_deref().map(read).transpose()?;
        (options.dirs, options.env) = (self.grants.directories(), self.grants.variables());
        options.fuel = self.fuel.or(self.stats.then_some(u64::MAX));
        options.timeout = self.timeout;
        options.max_memory = self.max_memory;
        options.compiler = self.script.compiler();
        Ok(options)
    }
}

fn stats(report: &RunReport) -> String {
    let (milliseconds, mebibytes) =
        (report.time.as_secs_f64() * 1e3, report.memory as f64 / f64::from(1 << 20));
    let fuel = report.fuel.unwrap_or(0);
    let mut lines =
        vec![format!("time {milliseconds:.2} ms, fuel {fuel}, memory {mebibytes:.1} MiB")];
    for assumption in &report.failed_assumptions {
        lines.push(format!(
            "the snapshot assumed that {assumption}, so this run began from an earlier one"
        ));
    }
    let advice = match (report.failed_assumptions.is_empty(), fuel >= FUEL_WORTH_A_WARMUP) {
        (false, _) => "; build with this run's variables in --env to load them early",
        (true, true) => {
            "; build with --warmup SAMPLE to load them early, unless a note of the build says why not"
        }
        (true, false) => "",
    };
    if let Some(count @ 1..) = report.files_loaded {
        lines.push(format!(
            "{count} {} loaded at run time{advice}",
            if count == 1 { "file" } else { "files" }
        ));
    }
    lines.join("\n")
}
