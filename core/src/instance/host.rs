//! What the sandbox keeps beside an instance.

use std::time::Instant;

use super::effects::Effect;
use super::files::Files;
use super::world::World;
use crate::base::limit::MemoryLimit;

pub struct Host {
    pub files: Files,
    pub world: World,
    pub limit: MemoryLimit,
    pub deadline: Instant,
    pub output: Vec<u8>,
    pub messages: Vec<Vec<u8>>,
    pub effects: Vec<Effect>,
}

/// Why the sandbox stopped the code that it was running.
#[derive(Debug)]
pub enum Stop {
    Exit(u32),
    OutOfMemory,
    OutOfTime,
}

impl std::fmt::Display for Stop {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "{self:?}")
    }
}

impl std::error::Error for Stop {}
