//! Ruvy turns a script into one WebAssembly file that starts at once: it embeds an interpreter,
//! loads the script's libraries, and snapshots the memory.
//!
//! This crate is the pipeline and the runner, and knows no language. Pair it with an interpreter
//! such as `ruvy-ruby`, whose front page shows a whole build: [`build`] with [`BuildOptions`], then
//! [`run`] with [`RunOptions`].

mod build;
mod cache;
mod component;
mod event;
mod exports;
mod files;
mod inspect;
mod interpreter;
mod manifest;
mod native;
mod options;
mod output;
mod project;
mod run;
mod sandbox;
mod units;
mod wasm;

pub use build::{build, build_file};
pub use event::Event;
pub use inspect::{Inspection, SizePart, inspect};
pub use interpreter::{Interpreter, Language};
pub use manifest::{EmbeddedFile, Extension, Manifest};
pub use native::Compiler;
pub use options::{BuildOptions, Include, Stdlib};
pub use run::{Ending, RunOptions, RunReport, run};
pub use units::{format_size, parse_size};

/// What an interpreter crate is made from. It changes with the interpreters, so it is outside the
/// compatibility promise.
#[doc(hidden)]
pub mod kit {
    pub use crate::files::{FileSet, guest_path};
    pub use crate::interpreter::{Context, Loaded, Prune};
    pub use crate::project::{PROJECT_ROOT, Project, Source, read_source, walk};
    pub use crate::sandbox::{Effect, EffectKind, Frame, Sandbox};
    pub use crate::wasm::*;
}
