//! The sandbox in which an engine runs at build time.

pub mod effects;
mod files;
mod host;
mod imports;
pub mod sandbox;
mod world;
