//! `ruvy build`

use std::path::PathBuf;
use std::time::{Duration, Instant};

use anyhow::Result;
use clap::{Args, ValueHint};
use ruvy_core::{BuildOptions, Include, Stdlib, format_size, parse_size};

use crate::terminal::{self, Progress};
use crate::{languages, parse_seconds, wrong_call};

const EXAMPLES: &str = "\
Examples:
  ruvy build app.rb -o app.wasm
  ruvy build app.rb --preload prelude/ --include templates/
  ruvy build app.rb --env APP_ENV=production --warmup sample.json
  ruvy build discounts.js --export apply-discount
  ruvy build app.rb --component";

/// Compile a script into a module
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// The script: .rb, .js, .mjs, .cjs, .ts, .mts or .cts
    entry: PathBuf,
    /// The file to write
    #[arg(short, long, value_name = "FILE", default_value = "index.wasm")]
    output: PathBuf,
    /// The script's language, if its extension does not say
    #[arg(long, value_name = "LANGUAGE", value_parser = languages::names())]
    lang: Option<String>,
    /// Run a file, or the files of a directory, at build time; repeatable
    #[arg(long, value_name = "PATH")]
    preload: Vec<PathBuf>,
    /// Add a library directory (Ruby); repeatable
    #[arg(short = 'I', value_name = "DIR", value_hint = ValueHint::DirPath)]
    library_dir: Vec<PathBuf>,
    /// Load a library at build time; repeatable
    #[arg(short, long, value_name = "NAME")]
    require: Vec<String>,
    /// Embed a file or a directory, read-only; repeatable
    #[arg(long, value_name = "PATH[::GUEST_PATH]", value_hint = ValueHint::AnyPath)]
    include: Vec<String>,
    /// Use this Gemfile (Ruby) [default: $BUNDLE_GEMFILE, or the nearest one above the script]
    #[arg(long, value_name = "PATH")]
    gemfile: Option<PathBuf>,
    /// Embed what the program can reach of the standard library, or all of it [default: auto]
    #[arg(long, value_parser = ["auto", "all"])]
    stdlib: Option<String>,
    /// Drop the tables that convert to and from legacy encodings (Ruby)
    #[arg(long, conflicts_with_all = ["no_snapshot", "no_prune"])]
    unicode_only: bool,
    /// Add a locale's data for Intl (JavaScript); repeatable
    #[arg(long, value_name = "TAG")]
    locale: Vec<String>,
    /// Add the time zone database, so that TZ works (JavaScript)
    #[arg(long)]
    time_zones: bool,
    /// Set a variable at build time, and make that value the module's default; repeatable
    #[arg(long, value_name = "NAME=VALUE", value_parser = parse_variable)]
    env: Vec<(String, String)>,
    /// Let a gem or package load at build time whatever it does; repeatable
    #[arg(long, value_name = "NAME")]
    trust: Vec<String>,
    /// Rehearse the program with this file as stdin, and keep what it loads; repeatable
    #[arg(long, value_name = "FILE", conflicts_with = "no_snapshot")]
    warmup: Vec<PathBuf>,
    /// Leave all of the script to run time, its requires and imports included
    #[arg(long)]
    defer_requires: bool,
    /// Export a top-level function; repeatable
    #[arg(long, value_name = "NAME")]
    export: Vec<String>,
    /// Write a WASI 0.2 component instead of a WASI 0.1 module
    #[arg(long, conflicts_with = "export")]
    component: bool,
    /// Boot at run time: a baseline to compare with
    #[arg(long)]
    no_snapshot: bool,
    /// Keep the parts of the engine that the program cannot reach
    #[arg(long)]
    no_prune: bool,
    /// Give the same bytes for the same input
    #[arg(long)]
    deterministic: bool,
    /// Keep function names, for profilers and Wasm backtraces
    #[arg(long)]
    debug: bool,
    /// Limit the time of code run at build time [default: 60]
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds)]
    timeout: Option<Duration>,
    /// Limit the memory of code run at build time [default: 1GiB]
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    max_memory: Option<u64>,
    /// Print only warnings and errors
    #[arg(short, long)]
    quiet: bool,
}

impl Arguments {
    pub fn run(self) -> Result<()> {
        let started = Instant::now();
        let interpreter = languages::find(self.lang.as_deref(), &self.entry)?;
        let (output, quiet) = (self.output.clone(), self.quiet);
        let options = self.into_options();
        interpreter.check(&options).unwrap_or_else(|error| wrong_call(error));

        let progress = Progress::new(quiet);
        let size =
            ruvy_core::build_file(interpreter, &options, &output, &|event| progress.show(event))?;
        drop(progress);
        if !quiet {
            let seconds = started.elapsed().as_secs_f64();
            terminal::say(&format!(
                "Built {} ({}) in {seconds:.1} s",
                output.display(),
                format_size(size)
            ));
        }
        Ok(())
    }

    fn into_options(self) -> BuildOptions {
        let include = |text: &String| match text.split_once("::") {
            Some((host, guest)) => Include { host: host.into(), guest: Some(guest.into()) },
            None => Include { host: text.into(), guest: None },
        };
        let mut options = BuildOptions::new(self.entry);
        options.preloads = self.preload;
        options.library_dirs = self.library_dir;
        options.requires = self.require;
        options.includes = self.include.iter().map(include).collect();
        options.gemfile = self.gemfile;
        options.stdlib =
            if self.stdlib.as_deref() == Some("all") { Stdlib::All } else { Stdlib::Auto };
        options.unicode_only = self.unicode_only;
        options.locales = self.locale;
        options.time_zones = self.time_zones;
        options.defer_requires = self.defer_requires;
        options.env = self.env;
        options.trusted = self.trust;
        options.warmups = self.warmup;
        options.exports = self.export;
        options.component = self.component;
        options.snapshot = !self.no_snapshot;
        options.prune = !self.no_prune;
        options.deterministic = self.deterministic;
        options.debug = self.debug;
        options.timeout = self.timeout.unwrap_or(options.timeout);
        options.max_memory = self.max_memory.unwrap_or(options.max_memory);
        options
    }
}

fn parse_variable(text: &str) -> Result<(String, String), &'static str> {
    let pair = text.split_once('=').filter(|(name, _)| !name.is_empty());
    pair.map(|(name, value)| (name.into(), value.into())).ok_or("expected NAME=VALUE")
}
