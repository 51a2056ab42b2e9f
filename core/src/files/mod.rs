//! The program's files: where they are, who owns them, and how a module holds them.

pub mod archive;
pub mod engine_files;
pub mod fallback;
pub mod project;
pub mod secrets;
pub mod set;
pub mod source;
