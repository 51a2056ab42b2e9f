//! What to build.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Result, ensure};

/// What to build, and how. Each field is a flag of `ruvy build`.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct BuildOptions {
    /// The script that runs when the module starts.
    pub entry: PathBuf,
    /// Files and directories to run at build time, in order.
    pub preloads: Vec<PathBuf>,
    /// Directories to search for libraries.
    pub library_dirs: Vec<PathBuf>,
    /// Libraries to load at build time, before the preloads.
    pub requires: Vec<String>,
    /// Files and directories to embed.
    pub includes: Vec<Include>,
    /// The Gemfile to use instead of the nearest one above the entry.
    pub gemfile: Option<PathBuf>,
    /// How much of the standard library to embed.
    pub stdlib: Stdlib,
    /// Leaves all of the entry to run time, its requires and imports included.
    pub defer_requires: bool,
    /// Variables that are set at build time, and at run time unless the host sets them.
    pub env: Vec<(String, String)>,
    /// Gems and packages that load at build time whatever they do.
    pub trusted: Vec<String>,
    /// Samples of stdin on which to rehearse the program.
    pub warmups: Vec<PathBuf>,
    /// Drops the tables that convert to and from legacy encodings.
    pub unicode_only: bool,
    /// Locales to have data for, beyond those that the program names.
    pub locales: Vec<String>,
    /// Embeds the time zone database, even if the program names no zone.
    pub time_zones: bool,
    /// A shared engine to build on, so that the module holds only what the program changes.
    pub engine: Option<PathBuf>,
    /// Functions of the program to export.
    pub exports: Vec<String>,
    /// A WIT file, or a directory with `deps`. The result is a component that implements its world.
    pub wit: Option<PathBuf>,
    /// Which world, if there are several.
    pub world: Option<String>,
    /// Writes a `wasi:http/proxy` component. A `config.ru` implies it.
    pub http: bool,
    /// Lets that component import the host's environment and directories too.
    pub wasi_cli: bool,
    /// Writes a WASI 0.2 component.
    pub component: bool,
    /// Whether to snapshot. Without it the module boots at run time.
    pub snapshot: bool,
    /// Whether to drop the parts of the engine that the program cannot reach.
    pub prune: bool,
    /// Fixes the clock and the randomness of build time, so the same input gives the same bytes.
    pub deterministic: bool,
    /// Keeps function names.
    pub debug: bool,
    /// How long code may run at build time.
    pub timeout: Duration,
    /// How many bytes of memory code may use at build time.
    pub max_memory: u64,
    /// Whether the result is a shared engine, which has no program.
    #[doc(hidden)]
    pub is_engine: bool,
}

/// An interpreter's refusal of an option, which for the command line is a wrong call.
#[derive(Debug)]
pub struct ForeignOption(pub(crate) anyhow::Error);

impl std::fmt::Display for ForeignOption {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        self.0.fmt(out)
    }
}

impl std::error::Error for ForeignOption {}

/// A file or directory to embed.
#[derive(Debug, Clone)]
pub struct Include {
    /// Where it is on this machine.
    pub host: PathBuf,
    /// Where the program finds it. By default it keeps its place relative to the entry.
    pub guest: Option<String>,
}

/// How much of the standard library a module holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stdlib {
    /// What the program can reach.
    Auto,
    /// All of it.
    All,
}

impl BuildOptions {
    /// `env`, in which a later value replaces an earlier one.
    #[doc(hidden)]
    pub fn environment(&self) -> BTreeMap<&str, &str> {
        self.env.iter().map(|(name, value)| (name.as_str(), value.as_str())).collect()
    }

    /// Whether no host can give the program a variable, an argument or a file.
    pub(crate) fn is_sealed(&self) -> bool {
        self.http && !self.wasi_cli
    }

    pub(crate) fn check(&self) -> Result<()> {
        for (name, value) in &self.env {
            let is_valid = !name.is_empty() && !name.contains(['=', '\0']) && !value.contains('\0');
            ensure!(is_valid, "--env cannot set {name:?} to {value:?}");
        }
        ensure!(
            self.snapshot || self.warmups.is_empty(),
            "--warmup cannot be used with --no-snapshot"
        );
        ensure!(
            self.wit.is_none() || self.exports.is_empty(),
            "--export cannot be used with --wit, whose world names the exports"
        );
        ensure!(self.wit.is_some() || self.world.is_none(), "--world needs --wit");
        ensure!(
            !self.http || self.wit.is_none() && self.exports.is_empty(),
            "an HTTP app cannot have --wit or --export"
        );
        ensure!(
            self.http || !self.wasi_cli,
            "--wasi-cli is for an HTTP app; any other program has the host's environment"
        );
        let of_the_engine = [
            ("--component", self.component),
            ("--wit", self.wit.is_some()),
            ("--http", self.http),
            ("--no-snapshot", !self.snapshot),
            ("--no-prune", !self.prune && !self.is_engine),
            ("--unicode-only", self.unicode_only && !self.is_engine),
        ];
        for (flag, given) in of_the_engine {
            let is_shared = self.is_engine || self.engine.is_some();
            ensure!(!given || !is_shared, "{flag} cannot be used with a shared engine");
        }
        let has_program =
            self.engine.is_some() || !self.exports.is_empty() || !self.warmups.is_empty();
        ensure!(!self.is_engine || !has_program, "an engine has no program to export or warm up");
        Ok(())
    }

    /// The defaults for a shared engine with the whole standard library. `directory` stands where
    /// a program's own would.
    pub fn for_engine(directory: impl Into<PathBuf>) -> Self {
        let options = Self::new(directory);
        Self { is_engine: true, stdlib: Stdlib::All, defer_requires: true, ..options }
    }

    /// The defaults for one script.
    pub fn new(entry: impl Into<PathBuf>) -> Self {
        Self {
            entry: entry.into(),
            preloads: Vec::new(),
            library_dirs: Vec::new(),
            requires: Vec::new(),
            includes: Vec::new(),
            gemfile: None,
            stdlib: Stdlib::Auto,
            defer_requires: false,
            env: Vec::new(),
            trusted: Vec::new(),
            warmups: Vec::new(),
            unicode_only: false,
            locales: Vec::new(),
            time_zones: false,
            engine: None,
            exports: Vec::new(),
            wit: None,
            world: None,
            http: false,
            wasi_cli: false,
            component: false,
            snapshot: true,
            prune: true,
            deterministic: false,
            debug: false,
            timeout: Duration::from_secs(60),
            max_memory: 1 << 30,
            is_engine: false,
        }
    }
}
