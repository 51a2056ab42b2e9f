//! Tools that change an engine's code, on walrus. Nothing here depends on a program.

pub mod body;
pub mod call_graph;
mod casts;
pub mod dead_data;
pub mod frames;
pub mod glue;
pub mod headroom;
pub mod inline;
pub mod library;
mod linker;
#[cfg(test)]
mod linking_tests;
pub mod liveness;
pub mod module;
pub mod names;
pub mod object;
pub mod selection;
pub mod simplify;
mod transplant;

/// The object of one of the C files in `guest`.
pub fn own_object(source: &str) -> Vec<(&'static str, &'static [u8])> {
    const OBJECTS: object::Objects = include!(concat!(env!("OUT_DIR"), "/objects.rs"));
    OBJECTS.iter().copied().filter(|(name, _)| name.strip_prefix("core/") == Some(source)).collect()
}
