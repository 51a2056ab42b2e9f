//! The clocks and the randomness of build time. A copy gives the same answers as its original.

use std::time::{Duration, Instant, SystemTime, UNIX_EPOCH};

use anyhow::{Result, anyhow};
use sha2::{Digest, Sha256};

/// How far a simulated clock moves at each reading, so that code which waits on it ends.
const TICK: Duration = Duration::from_micros(1);

#[derive(Clone)]
pub struct World {
    seed: [u8; 32],
    draws: u64,
    /// The time since 1970 at which the sandbox started.
    epoch: Duration,
    elapsed: Duration,
    /// With a real clock: when it started, and how often it has been read.
    real: Option<(Instant, usize)>,
}

impl World {
    pub fn new(deterministic: bool) -> Result<Self> {
        let zero = Duration::ZERO;
        let mut world = Self { seed: [0; 32], draws: 0, epoch: zero, elapsed: zero, real: None };
        if !deterministic {
            getrandom::fill(&mut world.seed)
                .map_err(|_| anyhow!("this machine gave no random bytes"))?;
            world.epoch = SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default();
            world.real = Some((Instant::now(), 0));
        }
        Ok(world)
    }

    /// Carries on with a simulated clock, so that two runs can be compared.
    pub fn simulate(&mut self) {
        self.real = None;
    }

    /// The time since 1970 if `wall`, or else since the sandbox started. `readings` are those that
    /// any copy has taken.
    pub fn now(&mut self, wall: bool, readings: &mut Vec<Duration>) -> Duration {
        match &mut self.real {
            Some((started, count)) => {
                readings.resize(readings.len().max(*count + 1), started.elapsed());
                self.elapsed = readings[*count];
                *count += 1;
            }
            None => self.elapsed += TICK,
        }
        self.elapsed + if wall { self.epoch } else { Duration::ZERO }
    }

    /// Returns how long that really took.
    pub fn sleep(&mut self, duration: Duration) -> Duration {
        if self.real.is_none() {
            self.elapsed += duration;
            return Duration::ZERO;
        }
        std::thread::sleep(duration);
        duration
    }

    pub fn fill_random(&mut self, buffer: &mut [u8]) {
        for chunk in buffer.chunks_mut(Sha256::output_size()) {
            self.draws += 1;
            let digest = Sha256::new_with_prefix(self.seed).chain_update(self.draws.to_le_bytes());
            chunk.copy_from_slice(&digest.finalize()[..chunk.len()]);
        }
    }
}
