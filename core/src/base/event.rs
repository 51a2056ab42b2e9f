//! What a build or a run tells its caller along the way.

use std::path::Path;

/// Something that a build or a run has to say before it ends.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub enum Event<'a> {
    /// A step has begun, such as "Compiling the engine".
    Step(&'a str),
    /// So many parts of the last step are done, of so many.
    Progress(u64, u64),
    /// A choice that the build made, such as leaving a file to run time.
    Note(&'a str),
    /// Something that may make the module differ from the script.
    Warning(&'a str),
    /// The preparations for a run are over, and the program is about to start.
    Start,
    /// What code run at build time printed.
    Output(&'a [u8]),
    /// A file that the build read, or a directory that it listed. Each is told once, as the build
    /// ends or fails.
    Source(&'a Path),
}

pub(crate) type Report<'a> = &'a dyn Fn(Event);
