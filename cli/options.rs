//! The flags that say what goes into a module, which several commands take.

use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, ValueHint};
use ruvy_core::{BuildOptions, Include, Stdlib, parse_size};

use crate::{languages, parse_seconds};

/// Those that a shared engine takes too.
#[derive(Args, Default, PartialEq)]
pub struct Libraries {
    /// The language, if the script's extension does not say
    #[arg(long, value_name = "LANGUAGE", value_parser = languages::names())]
    pub lang: Option<String>,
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
    /// Embed what the program can reach of the standard library, or all of it
    #[arg(long, value_parser = ["auto", "all"])]
    stdlib: Option<String>,
    /// Drop the tables that convert to and from legacy encodings (Ruby)
    #[arg(long, conflicts_with = "no_prune")]
    unicode_only: bool,
    /// Add a locale's data for Intl (JavaScript); repeatable
    #[arg(long, value_name = "TAG")]
    locale: Vec<String>,
    /// Add the time zone database, so that TZ works (JavaScript)
    #[arg(long)]
    time_zones: bool,
    /// Let a gem or package load at build time whatever it does; repeatable
    #[arg(long, value_name = "NAME")]
    trust: Vec<String>,
    /// Keep the parts of the engine that the program cannot reach
    #[arg(long)]
    no_prune: bool,
    /// Give the same bytes for the same input
    #[arg(long)]
    deterministic: bool,
    /// Keep function names, for profilers and Wasm backtraces
    #[arg(long)]
    debug: bool,
}

#[derive(Args, Default, PartialEq)]
pub struct Program {
    /// Use this shared engine, which `ruvy engine` has made
    #[arg(long, value_name = "FILE")]
    pub engine: Option<PathBuf>,
    /// Rehearse the program on this stdin, or these calls or requests, and keep what it loads; repeatable
    #[arg(long, value_name = "FILE", conflicts_with = "no_snapshot")]
    warmup: Vec<PathBuf>,
    /// Leave all of the script to run time, its requires and imports included
    #[arg(long)]
    defer_requires: bool,
    /// Export a top-level function; repeatable
    #[arg(long, value_name = "NAME")]
    export: Vec<String>,
    /// Write a WASI 0.2 component instead of a WASI 0.1 module
    #[arg(long, conflicts_with = "engine")]
    component: bool,
    /// Write a component that implements a world: a WIT file, or a directory with `deps`
    #[arg(long, value_name = "PATH", value_hint = ValueHint::AnyPath, conflicts_with_all = ["export", "engine"])]
    wit: Option<PathBuf>,
    /// Which world, if the WIT has several
    #[arg(long, value_name = "NAME", requires = "wit")]
    world: Option<String>,
    /// Write a wasi:http component, from a Rack app or a fetch handler; a config.ru implies it
    #[arg(long, conflicts_with_all = ["export", "engine", "wit"])]
    http: bool,
    /// Let that component import the host's environment and directories
    #[arg(long)]
    wasi_cli: bool,
    /// Boot at run time: a baseline to compare with
    #[arg(long, conflicts_with_all = ["unicode_only", "engine"])]
    no_snapshot: bool,
}

/// Those for which a command that runs the program has a meaning of its own.
#[derive(Args)]
pub struct Setting {
    /// Set a variable at build time, and make that value the module's default; repeatable
    #[arg(long, value_name = "NAME=VALUE", value_parser = parse_variable)]
    env: Vec<(String, String)>,
    /// Limit the time of code run at build time [default: 60]
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds)]
    timeout: Option<Duration>,
    /// Limit the memory of code run at build time [default: 1GiB]
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    max_memory: Option<u64>,
}

impl Libraries {
    pub fn apply(&self, options: &mut BuildOptions) {
        let include = |text: &String| match text.split_once("::") {
            Some((host, guest)) => Include { host: host.into(), guest: Some(guest.into()) },
            None => Include { host: text.into(), guest: None },
        };
        options.preloads.clone_from(&self.preload);
        options.library_dirs.clone_from(&self.library_dir);
        options.requires.clone_from(&self.require);
        options.includes = self.include.iter().map(include).collect();
        options.gemfile.clone_from(&self.gemfile);
        let names_libraries = self.gemfile.is_some() || self.preload.len() + self.require.len() > 0;
        match self.stdlib.as_deref() {
            Some("all") => options.stdlib = Stdlib::All,
            None if !names_libraries => {}
            _ => options.stdlib = Stdlib::Auto,
        }
        options.unicode_only = self.unicode_only;
        options.locales.clone_from(&self.locale);
        options.time_zones = self.time_zones;
        options.trusted.clone_from(&self.trust);
        options.prune = !self.no_prune;
        options.deterministic = self.deterministic;
        options.debug = self.debug;
    }
}

impl Program {
    pub fn apply(&self, options: &mut BuildOptions) {
        options.engine.clone_from(&self.engine);
        options.warmups.clone_from(&self.warmup);
        options.defer_requires = self.defer_requires;
        options.exports.clone_from(&self.export);
        options.wit.clone_from(&self.wit);
        options.world.clone_from(&self.world);
        (options.http, options.wasi_cli) = (self.http, self.wasi_cli);
        options.component = self.component;
        options.snapshot = !self.no_snapshot;
    }

    /// Whether any is given that only a script can take.
    pub fn is_for_a_script(&self) -> bool {
        *self != Self { engine: self.engine.clone(), ..Self::default() }
    }
}

impl Setting {
    pub fn apply(&self, options: &mut BuildOptions) {
        options.env.clone_from(&self.env);
        options.timeout = self.timeout.unwrap_or(options.timeout);
        options.max_memory = self.max_memory.unwrap_or(options.max_memory);
    }
}

/// What a command that runs a program grants it.
#[derive(Args)]
pub struct Grants {
    /// Grant a directory; repeatable
    #[arg(long, value_name = "HOST[::GUEST]", value_hint = ValueHint::DirPath)]
    dir: Vec<String>,
    /// Set a variable, or pass on this process's; repeatable
    #[arg(long, value_name = "NAME[=VALUE]")]
    env: Vec<String>,
}

impl Grants {
    pub fn directories(&self) -> Vec<(PathBuf, String)> {
        let pairs = self.dir.iter().map(|text| text.split_once("::").unwrap_or((text, text)));
        pairs.map(|(host, guest)| (host.into(), guest.into())).collect()
    }

    pub fn variables(&self) -> Vec<(String, String)> {
        let variable = |text: &String| match text.split_once('=') {
            Some((name, value)) => Some((name.into(), value.into())),
            None => Some((text.clone(), std::env::var(text).ok()?)),
        };
        self.env.iter().filter_map(variable).collect()
    }
}

fn parse_variable(text: &str) -> Result<(String, String), &'static str> {
    let pair = text.split_once('=').filter(|(name, _)| !name.is_empty());
    pair.map(|(name, value)| (name.into(), value.into())).ok_or("expected NAME=VALUE")
}
