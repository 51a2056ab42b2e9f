//! The gems that a program may use: those of its Gemfile or of this machine, and those that come
//! with Ruby.

pub mod bundle;
pub mod gem;
pub mod gemfile;
pub mod installed;
mod lockfile;
pub mod site;
