//! Runs and describes what a build has made.

pub mod inspect;
mod program;
pub mod runner;
mod split;
mod unit;
