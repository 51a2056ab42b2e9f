//! Reads one file of JavaScript or TypeScript.

mod commonjs;
pub mod definitions;
pub mod extension;
mod nesting;
mod parse;
pub mod syntax;
pub mod typescript;
pub mod uses;
