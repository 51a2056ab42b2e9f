//! Tools that change an engine's code, on walrus. Nothing here depends on a program.

pub mod body;
pub mod call_graph;
pub mod dead_data;
pub mod frames;
pub mod glue;
pub mod headroom;
pub mod inline;
pub mod liveness;
pub mod module;
pub mod names;
pub mod simplify;
