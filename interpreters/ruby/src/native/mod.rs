//! Compiles a gem's C extensions, in sandboxes that see nothing but that gem.

mod clang;
mod diagnostics;
mod extconf;
pub mod features;
mod gem;
mod job;
mod recipes;
pub mod source;
mod vendored;

pub use gem::{Built, compile};
