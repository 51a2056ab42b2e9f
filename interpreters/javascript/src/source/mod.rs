//! Reads one file of JavaScript or TypeScript.

mod commonjs;
pub mod extension;
mod parse;
pub mod syntax;
pub mod typescript;
pub mod uses;
