//! Tools that change an engine's code, on walrus. Nothing here depends on a program.

pub mod body;
pub mod call_graph;
pub mod dead_data;
pub mod frames;
pub mod glue;
pub mod module;
pub mod names;
