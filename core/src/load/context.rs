//! What an interpreter has to work with.

use anyhow::Result;

use crate::base::event::{Event, Report};
use crate::base::options::BuildOptions;
use crate::files::project::Project;
use crate::files::set::FileSet;
use crate::instance::sandbox::{NativeEngine, Sandbox};

/// What an interpreter has to work with while it loads a program.
pub struct Context<'a> {
    /// What to build.
    pub options: &'a BuildOptions,
    /// The entry, the preloads and the included files.
    pub project: &'a Project,
    /// What [`Interpreter::survey`](super::interpreter::Interpreter::survey) found in the engine.
    pub survey: &'a serde_json::Value,
    pub(crate) engine: &'a NativeEngine,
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
