//! What the pipeline asks of a language.

use anyhow::Result;

use super::context::Context;
use super::engine::{Adapter, Engine};
use super::snapshot::Snapshot;
use crate::base::language::Language;
use crate::base::manifest::Extension;
use crate::base::options::BuildOptions;
use crate::files::set::FileSet;
use crate::interface::model::Model;

/// An engine that Ruvy can build with. `docs/adding-an-interpreter.md` describes the hidden methods.
pub trait Interpreter: Sync {
    /// Facts about the language.
    fn language(&self) -> &'static Language;

    /// Refuses, by the name of its flag, an option that means nothing in this language.
    fn check(&self, options: &BuildOptions) -> Result<()>;

    /// Adds what the entry's name, or another option, implies in this language.
    #[doc(hidden)]
    fn complete(&self, _: &mut BuildOptions) {}

    /// What makes its engine.
    #[doc(hidden)]
    fn adapter(&self) -> &'static dyn Adapter;

    /// Refuses a world that has names which the language cannot tell apart.
    #[doc(hidden)]
    fn check_names(&self, model: &Model) -> Result<()>;

    /// A world's types and functions, as the language's tools read them.
    #[doc(hidden)]
    fn declarations(&self, model: &Model) -> String;

    /// Finds the program's files, boots the engine, and takes a [`Snapshot`].
    #[doc(hidden)]
    fn load(&self, context: &Context) -> Result<Loaded>;
}

/// A program, loaded.
pub struct Loaded {
    /// Its state, and the files to embed.
    pub snapshot: Snapshot,
    /// Drops the files that the module has no use for.
    pub trim_files: Box<TrimFiles>,
    /// The parts of the engine that the program has no use for.
    pub cuts: Vec<String>,
    /// The optional parts that stay.
    pub extensions: Vec<Extension>,
    /// Of a shared engine, what a build on it will have to know.
    pub inventory: serde_json::Value,
    /// The engine that it was loaded in, if that has libraries of the program's.
    pub engine: Option<Engine>,
}

type TrimFiles = dyn FnOnce(&mut FileSet);
