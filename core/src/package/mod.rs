//! Joins code and state into a file. Each format has a file of its own.

pub mod assemble;
pub mod component;
pub mod exports;
pub mod module;
pub mod output;
pub mod program;
pub mod sections;
pub mod target;
