//! The clocks and the randomness of build time.

use std::time::{Duration, Instant, SystemTime, UNIX_EPOCH};

use sha2::{Digest, Sha256};

/// How far a deterministic clock moves at each reading, so that code which waits on it ends.
const TICK: Duration = Duration::from_micros(1);

pub enum World {
    Real { started: Instant },
    Deterministic { elapsed: Duration, draws: u64 },
}

impl World {
    pub fn new(deterministic: bool) -> Self {
        match deterministic {
            true => Self::Deterministic { elapsed: Duration::ZERO, draws: 0 },
            false => Self::Real { started: Instant::now() },
        }
    }

    /// The time since 1970 if `wall`, or else since the sandbox started.
    pub fn now(&mut self, wall: bool) -> Duration {
        match self {
            Self::Real { .. } if wall => {
                SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default()
            }
            Self::Real { started } => started.elapsed(),
            Self::Deterministic { elapsed, .. } => {
                *elapsed += TICK;
                *elapsed
            }
        }
    }

    pub fn sleep(&mut self, duration: Duration) {
        match self {
            Self::Real { .. } => std::thread::sleep(duration),
            Self::Deterministic { elapsed, .. } => *elapsed += duration,
        }
    }

    pub fn fill_random(&mut self, buffer: &mut [u8]) -> Result<(), getrandom::Error> {
        let Self::Deterministic { draws, .. } = self else { return getrandom::fill(buffer) };
        for chunk in buffer.chunks_mut(Sha256::output_size()) {
            *draws += 1;
            chunk.copy_from_slice(&Sha256::digest(draws.to_le_bytes())[..chunk.len()]);
        }
        Ok(())
    }
}
