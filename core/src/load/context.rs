//! What an interpreter has to work with.

use anyhow::Result;

use super::engine::Engine;
use super::shared::SharedEngine;
use crate::base::event::{Event, Report};
use crate::base::options::BuildOptions;
use crate::base::state::State;
use crate::code::library::Library;
use crate::files::project::Project;
use crate::files::set::FileSet;
use crate::instance::sandbox::Sandbox;
use crate::interface::world::World;

/// What an interpreter has to work with while it loads a program.
pub struct Context<'a> {
    /// What to build.
    pub options: &'a BuildOptions,
    /// The entry, the preloads and the included files.
    pub project: &'a Project,
    /// The engine that Ruvy holds.
    pub engine: &'a Engine,
    /// The world to implement, if any.
    pub world: Option<&'a World>,
    /// The engine to build on, if the module is not to hold its own.
    pub shared: Option<&'a SharedEngine>,
    /// That engine's state, from which the program's begins.
    pub(crate) base: Option<&'a State>,
    pub(crate) report: Report<'a>,
}

impl<'a> Context<'a> {
    /// Its engine, with libraries linked to it.
    pub fn link(&self, libraries: Vec<Library>) -> Result<Engine> {
        self.engine.with(libraries, self.report)
    }

    /// The same, but for its engine.
    pub fn on(&self, engine: &'a Engine) -> Self {
        Self { engine, ..*self }
    }

    /// A fresh instance of the engine that sees `files` and the project. A shared one has booted.
    pub fn sandbox(&self, files: FileSet, project: &Project) -> Result<Sandbox> {
        let engine = self.shared.map_or(&self.engine.native, |shared| &shared.native);
        let mut sandbox = Sandbox::new(engine, files, project.clone(), self.options)?;
        if let Some(World { model, .. }) = self.world {
            sandbox.name_imports(model.imports.iter().map(|function| model.label(function)));
        }
        Ok(sandbox)
    }

    /// An instance for Ruvy's own work, such as parsing, which the program's limits do not bind.
    pub fn helper(&self, files: FileSet, project: &Project) -> Result<Sandbox> {
        let mut options = BuildOptions::new(&self.options.entry);
        options.timeout = options.timeout.max(self.options.timeout);
        options.max_memory = options.max_memory.max(self.options.max_memory);
        Sandbox::new(&self.engine.native, files, project.clone(), &options)
    }

    /// Tells the caller something.
    pub fn report(&self, event: Event) {
        (self.report)(event);
    }
}
