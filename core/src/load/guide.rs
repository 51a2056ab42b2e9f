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
}

/// An uncaught error.
pub struct Failure {
    /// What to tell the user.
    pub report: String,
    /// The line of the entry that led to it, if the guest knows.
    pub entry_line: Option<u32>,
    /// Whether it would happen in any environment.
    pub is_certain: bool,
}
