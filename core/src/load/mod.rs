//! Has an interpreter load a program.

pub mod context;
pub mod engine;
pub mod interpreter;
