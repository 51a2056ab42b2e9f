//! Runs and describes what a build has made.

pub mod component;
pub mod directories;
pub mod inspect;
mod invocation;
mod program;
pub mod runner;
mod split;
mod unit;
