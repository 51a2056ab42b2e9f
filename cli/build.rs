//! `ruvy build`

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::Result;
use clap::Args;
use ruvy_core::{BuildOptions, Event, Interpreter, format_size};

use crate::languages;
use crate::options::{Libraries, Program, Setting};
use crate::terminal::{self, Progress};
use crate::watch::Watcher;

const EXAMPLES: &str = "\
Examples:
  ruvy build app.rb -o app.wasm
  ruvy build app.rb --preload prelude/ --include templates/
  ruvy build app.rb --env APP_ENV=production --warmup sample.json
  ruvy build discounts.js --export apply-discount
  ruvy build app.rb --engine engine.wasm --watch
  ruvy build config.ru --warmup requests.txt
  ruvy build app.js --http
  ruvy build app.rb --component
  ruvy build app.rb --wit wit/ --world cart";

/// Compile a script into a module
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// The script: .rb, .ru, .js, .mjs, .cjs, .ts, .mts or .cts
    entry: PathBuf,
    /// The file to write
    #[arg(short, long, value_name = "FILE", default_value = "index.wasm")]
    output: PathBuf,
    #[command(flatten)]
    libraries: Libraries,
    #[command(flatten)]
    program: Program,
    #[command(flatten)]
    setting: Setting,
    /// Build again whenever a file that went into the build changes
    #[arg(long)]
    watch: bool,
    /// Print only warnings and errors
    #[arg(short, long)]
    quiet: bool,
}

impl Arguments {
    pub fn run(self) -> Result<()> {
        let interpreter = languages::find(self.libraries.lang.as_deref(), &self.entry)?;
        let mut options = BuildOptions::new(self.entry);
        self.libraries.apply(&mut options);
        self.program.apply(&mut options);
        self.setting.apply(&mut options);
        let build =
            |note: &dyn Fn(Event)| write(interpreter, &options, &self.output, self.quiet, note);
        if !self.watch {
            return build(&|_| ());
        }
        let watcher = Watcher::new(Some(&self.output), Duration::ZERO)?;
        while watcher.build(build).1.wait(|| ()) {}
        Ok(())
    }
}

/// Builds into a file, and says so. `note` sees each event too.
pub fn write(
    interpreter: &dyn Interpreter,
    options: &BuildOptions,
    output: &Path,
    quiet: bool,
    note: &dyn Fn(Event),
) -> Result<()> {
    let (started, progress) = (Instant::now(), Progress::new(quiet));
    let size = ruvy_core::build_file(interpreter, options, output, &|event| {
        note(event);
        progress.show(event);
    })
    .inspect_err(crate::refuse_a_foreign_option)?;
    drop(progress);
    if !quiet {
        let (size, seconds) = (format_size(size), started.elapsed().as_secs_f64());
        terminal::say(&format!("Built {} ({size}) in {seconds:.1} s", output.display()));
    }
    Ok(())
}
