//! Chooses the APIs that a program can reach, and gathers their code and data.

pub mod apis;
pub mod bundle;
pub mod choose;
mod collation;
pub mod locales;
mod pack;
mod zones;
