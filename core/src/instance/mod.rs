//! The sandbox in which an engine runs at build time.

pub mod effects;
mod files;
mod guest;
pub mod host;
mod imports;
pub mod sandbox;
mod timer;
pub mod tool;
mod wasi;
pub mod watch;
mod world;
