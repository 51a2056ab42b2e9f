//! `ruvy run`

use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Duration;
use std::{env, fs};

use anyhow::{Context, Result};
use clap::{Args, ValueHint};
use ruvy_core::{BuildOptions, Compiler, Ending, RunOptions, RunReport, parse_size};

use crate::terminal::{self, Progress};
use crate::{languages, parse_seconds};

const EXAMPLES: &str = "\
Exit status: the program's own, from 0 to 125. Ruvy's are 152 (out of fuel), 142 (out of time),
137 (out of memory) and 134 (crashed).

Examples:
  ruvy run app.wasm < input.json
  ruvy run app.rb -- first second
  ruvy run app.wasm --dir data::/data --env LEVEL=debug
  ruvy run app.wasm --timeout 2 --max-memory 64MiB --stats
  ruvy run plugin.wasm --invoke apply-discount";

/// A shorter run has lost little by loading files.
const FUEL_WORTH_A_WARMUP: u64 = 1_000_000;

/// Run a module or a component, or build a script and run that
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// The module, component or script
    file: PathBuf,
    /// The program's arguments
    args: Vec<String>,
    /// Call this export instead of the main program
    #[arg(long, value_name = "NAME")]
    invoke: Option<String>,
    /// Grant a directory; repeatable
    #[arg(long, value_name = "HOST[::GUEST]", value_hint = ValueHint::DirPath)]
    dir: Vec<String>,
    /// Set a variable, or pass on this process's; repeatable
    #[arg(long, value_name = "NAME[=VALUE]")]
    env: Vec<String>,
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
    /// Winch compiles sooner, and Cranelift's code runs faster [default: winch for a script, or else cranelift]
    #[arg(long, value_parser = ["cranelift", "winch"])]
    compiler: Option<String>,
}

impl Arguments {
    pub fn run(self) -> Result<ExitCode> {
        let progress = Progress::new(false);
        let mut options = self.options();
        let wasm = match languages::find(None, &self.file) {
            Ok(interpreter) => {
                // A script's module is run once, so compiling it well would not pay.
                options.compiler = Compiler::Winch;
                let mut build = BuildOptions::new(&self.file);
                build.exports.extend(self.invoke.clone());
                ruvy_core::build(interpreter, &build, &|event| progress.show(event))?
            }
            Err(_) => fs::read(&self.file)
                .with_context(|| format!("cannot read {}", self.file.display()))?,
        };
        match self.compiler.as_deref() {
            Some("winch") => options.compiler = Compiler::Winch,
            Some(_) => options.compiler = Compiler::Cranelift,
            None => {}
        }
        let report = ruvy_core::run(&wasm, &options, &|event| progress.show(event))
            .with_context(|| format!("cannot run {}", self.file.display()))?;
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
            self.file.display(),
            report.ending
        ));
        Ok(status.into())
    }

    fn options(&self) -> RunOptions {
        let directory = |text: &String| {
            let (host, guest) = text.split_once("::").unwrap_or((text, text));
            (host.into(), guest.into())
        };
        let variable = |text: &String| match text.split_once('=') {
            Some((name, value)) => Some((name.into(), value.into())),
            None => Some((text.clone(), env::var(text).ok()?)),
        };
        let mut options = RunOptions::default();
        options.args.clone_from(&self.args);
        options.invoke.clone_from(&self.invoke);
        options.dirs = self.dir.iter().map(directory).collect();
        options.env = self.env.iter().filter_map(variable).collect();
        options.fuel = self.fuel.or(self.stats.then_some(u64::MAX));
        options.timeout = self.timeout;
        options.max_memory = self.max_memory;
        options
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
