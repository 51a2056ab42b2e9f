//! Ruvy turns a script into one WebAssembly file that starts at once: it embeds an interpreter,
//! loads the script's libraries, and snapshots the memory.
//!
//! This crate is the pipeline and the runner, and knows no language. Pair it with an interpreter
//! such as `ruvy-ruby`, whose front page shows a whole build: [`build`] with [`BuildOptions`], then
//! [`run`] with [`RunOptions`].

// Each folder is a stage, and uses only those above it.
mod base;
mod code;
mod files;
mod instance;
mod interface;
mod load;
mod package;
mod run;
mod serve;

mod build;

pub use base::event::Event;
pub use base::language::Language;
pub use base::manifest::{Assumption, EmbeddedFile, Extension, Manifest};
pub use base::native::Compiler;
pub use base::options::{BuildOptions, Include, Stdlib};
pub use base::units::{format_size, parse_size};
pub use build::{build, build_file, declarations};
pub use load::interpreter::Interpreter;
pub use run::inspect::{Inspection, SizePart, inspect};
pub use run::runner::{Ending, RunOptions, RunReport, run};
pub use serve::options::ServeOptions;
pub use serve::server::Server;

/// What an interpreter crate is made from. It changes with the interpreters, so it is outside the
/// compatibility promise.
#[doc(hidden)]
pub mod kit {
    pub use crate::base::cache::{cached, lookup};
    pub use crate::base::effect::EffectKind;
    pub use crate::base::options::ForeignOption;
    pub use crate::base::state::State;
    pub use crate::base::wasi;
    pub use crate::code::body::{blocks, callee, children, constant, instructions, zero};
    pub use crate::code::call_graph::CallGraph;
    pub use crate::code::dead_data::{DeadData, string_at};
    pub use crate::code::library::Library;
    pub use crate::code::liveness::{Liveness, Locals, Place};
    pub use crate::code::module::{Linked, Module};
    pub use crate::code::names::Names;
    pub use crate::code::object::Objects;
    pub use crate::code::selection::{Offer, System};
    pub use crate::code::simplify::{drop_stores, leaves, number, simplify};
    pub use crate::files::project::{Project, Widen};
    pub use crate::files::set::FileSet;
    pub use crate::files::source::{
        Owner, Source, below, guest_path, note_read, read, read_source, shown, walk,
    };
    pub use crate::instance::effects::{Effect, Harmless};
    pub use crate::instance::sandbox::Sandbox;
    pub use crate::instance::tool::{Grant, Tool};
    pub use crate::instance::watch::link_watch;
    pub use crate::interface::tape::link_tape;
    pub use crate::interface::world::World;
    pub use crate::interface::{model, names};
    pub use crate::load::context::Context;
    pub use crate::load::engine::{Adapter, Engine};
    pub use crate::load::guide::{Failure, Guide, LateFiles};
    pub use crate::load::interpreter::Loaded;
    pub use crate::load::shared::SharedEngine;
    pub use crate::load::snapshot::Snapshot;
}
