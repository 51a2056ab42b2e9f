//! What an interpreter tells the core, so that the core can run its program early.

use anyhow::Result;

use crate::base::state::State;
use crate::files::project::Project;
use crate::instance::effects::Harmless;
use crate::instance::sandbox::Sandbox;

/// How to run a booted program.
pub struct Guide<'a> {
    /// The project as the sandbox sees it.
    pub project: &'a Project,
    /// The entry's last line that only loads code, if it begins with any.
    pub leading_lines: Option<u32>,
    /// The last line to try if the early run stops before it, where that is not the same.
    pub last_loading_line: Option<u32>,
    /// Why none of the program can run early, if that is so.
    pub obstacle: Option<String>,
    /// The effects of the standard library that cannot reach the program.
    pub harmless: &'static [Harmless],
    /// Reads what the guest said of an uncaught error.
    pub failure: fn(&mut Sandbox) -> Failure,
    /// Finishes a copy of the state, which will not run at build time again.
    pub tidy: fn(&mut State) -> Result<()>,
    /// Whether the guest has `ruvy_record` and `ruvy_prime`, to fill its caches from a rehearsal.
    pub has_caches: bool,
    /// What it knows of the files that a rehearsal may load.
    pub late_files: &'a dyn LateFiles,
}

/// Says which of the project's files may load sooner than the program would load them.
pub trait LateFiles {
    /// The files that this one is sure to load, if the guest does not report them.
    fn loaded_by(&self, _path: &str) -> Vec<String> {
        Vec::new()
    }

    /// A sentence on where one of the project's files does more than define names, if it does.
    fn objection(&self, path: &str) -> Option<String>;

    /// What to give `ruvy_carry`, so that it loads a file, and fails unless these define new names.
    fn checked_load(&self, path: &str, _own_files: &[&str]) -> Vec<u8> {
        path.into()
    }

    /// What to give it so that it only compiles a file, unless the guest has done that already.
    fn compilation(&self, _path: &str) -> Option<Vec<u8>> {
        None
    }
}

/// An uncaught error.
#[derive(Default)]
pub struct Failure {
    /// What to tell the user.
    pub report: String,
    /// The line of the entry that led to it, if the guest knows.
    pub entry_line: Option<u32>,
    /// Whether it would happen in any environment.
    pub is_certain: bool,
    /// The status, if the error is a way to exit.
    pub status: Option<u32>,
}
