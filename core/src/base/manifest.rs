//! The `ruvy` custom section: a small JSON record of how a module was made.
//!
//! Every release reads every earlier format. Within a format, fields are only added.

use anyhow::{Context, Result, ensure};
use serde::{Deserialize, Serialize};

pub const SECTION: &str = "ruvy";
pub const FORMAT: u32 = 1;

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
}

impl Extension {
    #[doc(hidden)]
    pub fn new(name: &str, kept_by: &str) -> Self {
        Self { name: name.into(), kept_by: kept_by.into() }
    }
}

impl Manifest {
    pub(crate) fn parse(section: &[u8]) -> Result<Self> {
        #[derive(Deserialize)]
        struct Header {
            format: u32,
        }
        const DAMAGED: &str = "its `ruvy` section is damaged";
        let Header { format } = serde_json::from_slice(section).context(DAMAGED)?;
        ensure!(format <= FORMAT, "a newer Ruvy built it (format {format}); upgrade to read it");
        serde_json::from_slice(section).context(DAMAGED)
    }
}
