//! What the pipeline asks of a language.

use anyhow::Result;

use crate::event::{Event, Report};
use crate::files::FileSet;
use crate::manifest::Extension;
use crate::options::BuildOptions;
use crate::project::Project;
use crate::sandbox::{Engine, Sandbox};
use crate::wasm::Module;

/// Facts about a language and its engine.
#[derive(Debug)]
pub struct Language {
    /// The name that `--lang` takes.
    pub name: &'static str,
    /// The extensions of its source files, without the dot.
    pub extensions: &'static [&'static str],
    /// The engine and its version.
    pub engine: &'static str,
    /// The licence notices that must go with a module.
    pub notices: &'static str,
}

/// An engine that Ruvy can build with. `docs/adding-an-interpreter.md` describes the hidden methods.
pub trait Interpreter: Sync {
    /// Facts about the language.
    fn language(&self) -> &'static Language;

    /// Refuses, by the name of its flag, an option that means nothing in this language.
    fn check(&self, options: &BuildOptions) -> Result<()>;

    /// The engine, patched and joined to its glue. It is the same for every program.
    #[doc(hidden)]
    fn adapt(&self) -> Result<Module>;

    /// Finds the program's files, boots the engine and loads the program into it.
    #[doc(hidden)]
    fn load(&self, context: &Context) -> Result<Loaded>;
}

/// What an interpreter has to work with while it loads a program.
pub struct Context<'a> {
    /// What to build.
    pub options: &'a BuildOptions,
    /// The entry, the preloads and the included files.
    pub project: &'a Project,
    /// The adapted engine.
    pub module: &'a Module,
    pub(crate) engine: &'a Engine,
    pub(crate) report: Report<'a>,
}

impl Context<'_> {
    /// A fresh instance of the engine that sees `files` and the project.
    pub fn sandbox(&self, files: FileSet, project: &Project) -> Result<Sandbox> {
        Sandbox::new(self.engine, files, project.clone(), self.options)
    }

    /// An instance for Ruvy's own work, such as parsing, which the program's limits do not bind.
    pub fn helper(&self, files: FileSet, project: &Project) -> Result<Sandbox> {
        let mut options = BuildOptions::new(&self.options.entry);
        options.timeout = options.timeout.max(self.options.timeout);
        options.max_memory = options.max_memory.max(self.options.max_memory);
        Sandbox::new(self.engine, files, project.clone(), &options)
    }

    /// Tells the caller something.
    pub fn report(&self, event: Event) {
        (self.report)(event);
    }
}

/// A program, loaded and ready for its snapshot.
pub struct Loaded {
    /// The instance that holds the program, and the files to embed.
    pub sandbox: Sandbox,
    /// Finishes the module.
    pub prune: Prune,
}

/// Drops what the program does not need from the module and its files, and lists the engine's
/// extensions that stay.
pub type Prune = Box<dyn FnOnce(&mut Module, &mut FileSet) -> Result<Vec<Extension>>>;
