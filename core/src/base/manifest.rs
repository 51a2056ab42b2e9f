//! The `ruvy` custom section: a small JSON record of how a module was made.
//!
//! Every release reads every earlier format. Within a format, fields are only added.

use anyhow::{Context, Result, ensure};
use serde::{Deserialize, Serialize};

pub const SECTION: &str = "ruvy";
pub const FORMAT: u32 = 1;

/// What is said of a file that does not parse.
pub const DAMAGED: &str = "it is truncated or damaged";

/// How a module was made.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Manifest {
    /// The version of this record's format.
    pub format: u32,
    /// The version of Ruvy that built the module.
    pub ruvy: String,
    /// The program's language.
    pub language: String,
    /// The engine and its version.
    pub engine: String,
    /// Whether the module holds a snapshot.
    pub snapshot: bool,
    /// The files whose contents the module holds.
    pub files: Vec<EmbeddedFile>,
    /// The optional parts of the engine that the module holds.
    pub extensions: Vec<Extension>,
    /// What the snapshot takes the environment to be.
    #[serde(default)]
    pub assumptions: Vec<Assumption>,
    /// Where the build stopped running the program, and why. It is `None` if it ran to the end.
    #[serde(default)]
    pub left_to_run_time: Option<String>,
    /// What `--trust` froze.
    #[serde(default)]
    pub frozen: Vec<String>,
    /// Whether it is a shared engine, and has no program.
    #[serde(default)]
    pub is_engine: bool,
    /// The hash of the shared engine that it is, or that it needs.
    #[serde(default)]
    pub engine_hash: Option<String>,
    /// The world that it implements, if it was given one.
    #[serde(default)]
    pub world: Option<String>,
    /// The WIT of that world.
    #[serde(default)]
    pub wit: Option<String>,
    /// The address of the word that counts the files loaded at run time.
    #[serde(default)]
    pub(crate) load_counter: Option<u32>,
}

/// A variable that was read at build time. Where a host gives another value, the module starts
/// from an earlier snapshot.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Assumption {
    /// Its name, or `*` if the whole environment was read.
    pub name: String,
    /// Its value, or `None` if it was not set.
    pub value: Option<String>,
    /// The file and line that read it.
    pub read_at: String,
}

impl Assumption {
    pub(crate) const WHOLE_ENVIRONMENT: &str = "*";

    /// Whether it holds in a host's environment. `fallback.wat` decides the same way.
    pub(crate) fn holds(&self, environment: &[(String, String)]) -> bool {
        let differs = |(name, value): &(String, String)| {
            *name == self.name && Some(value) != self.value.as_ref()
        };
        if self.name == Self::WHOLE_ENVIRONMENT {
            environment.is_empty()
        } else {
            !environment.iter().any(differs)
        }
    }
}

impl std::fmt::Display for Assumption {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        match (self.name.as_str(), &self.value) {
            (Self::WHOLE_ENVIRONMENT, _) => f.write_str("the host sets no variable")?,
            (name, Some(value)) => write!(f, "{name} is {value:?}")?,
            (name, None) => write!(f, "{name} is not set")?,
        }
        write!(f, " (read at {})", self.read_at)
    }
}

/// A file inside a module.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct EmbeddedFile {
    /// Where the program finds it.
    pub path: String,
    /// Its size in bytes.
    pub size: u64,
}

/// An optional part of the engine.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Extension {
    /// Its name.
    pub name: String,
    /// The require, or the flag, that kept it.
    pub kept_by: String,
    /// The bytes of memory and of data that it takes, where that is known.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub size: Option<u64>,
}

impl Extension {
    #[doc(hidden)]
    pub fn new(name: &str, kept_by: &str) -> Self {
        Self { name: name.into(), kept_by: kept_by.into(), size: None }
    }

    #[doc(hidden)]
    pub fn with_size(self, size: u64) -> Self {
        Self { size: Some(size), ..self }
    }
}

impl Manifest {
    pub(crate) fn parse(section: &[u8]) -> Result<Self> {
        #[derive(Deserialize)]
        struct Header {
            format: u32,
        }
        const UNREADABLE: &str = "its `ruvy` section is damaged";
        let Header { format } = serde_json::from_slice(section).context(UNREADABLE)?;
        ensure!(format <= FORMAT, "a newer Ruvy built it (format {format}); upgrade to read it");
        serde_json::from_slice(section).context(UNREADABLE)
    }
}

pub fn check_magic(wasm: &[u8]) -> Result<()> {
    ensure!(wasm.starts_with(b"\0asm"), "it is not a WebAssembly file");
    Ok(())
}
