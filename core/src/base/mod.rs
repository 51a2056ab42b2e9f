//! Plain types and small services that every stage may use.

pub mod atomic;
pub mod cache;
pub mod effect;
pub mod event;
pub mod identity;
pub mod language;
pub mod limit;
pub mod manifest;
pub mod native;
pub mod options;
pub mod segments;
pub mod state;
pub mod units;
pub mod wasi;
