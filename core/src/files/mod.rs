//! The program's files: where they are, who owns them, and how a module holds them.

pub mod archive;
pub mod fallback;
pub mod lower;
pub mod project;
pub mod secrets;
pub mod set;
pub mod source;
