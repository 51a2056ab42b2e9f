//! Tools that change an engine's code, on walrus. Nothing here depends on a program.

pub mod body;
pub mod call_graph;
pub mod dead_data;
pub mod frames;
pub mod glue;
pub mod headroom;
pub mod inline;
pub mod linker;
pub mod liveness;
pub mod module;
pub mod names;
mod object;
pub mod simplify;
mod transplant;

/// The object of one of the C files in `guest`.
pub fn own_object(source: &str) -> Vec<(&'static str, &'static [u8])> {
    const OBJECTS: linker::Objects = include!(concat!(env!("OUT_DIR"), "/objects.rs"));
    OBJECTS.iter().copied().filter(|(name, _)| name.strip_prefix("core/") == Some(source)).collect()
}
