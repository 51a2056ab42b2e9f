//! Has an interpreter load a program, and runs that as far as it may go at build time.

pub mod context;
mod early;
pub mod engine;
pub mod guide;
pub mod interpreter;
mod late;
mod samples;
pub mod shared;
pub mod snapshot;
mod trial;
mod warmup;
