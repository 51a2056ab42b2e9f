//! The program's modules, and how they depend on each other.

pub mod check;
mod imports;
pub mod model;
pub mod order;
pub mod read;
mod resolve;
mod settings;
pub mod shared;
