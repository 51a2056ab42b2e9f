//! The time that code has taken at build time: what it computed and what it waited for. What a busy
//! machine makes it wait does not count.

use std::time::Duration;

use cpu_time::ThreadTime;

/// It counts the thread that made it.
pub struct Timer {
    started: ThreadTime,
    allowed: Duration,
}

impl Timer {
    pub fn new(allowed: Duration) -> Self {
        Self { started: ThreadTime::now(), allowed }
    }

    pub fn left(&self) -> Duration {
        self.allowed.saturating_sub(self.started.elapsed())
    }

    pub fn count_wait(&mut self, wait: Duration) {
        self.allowed = self.allowed.saturating_sub(wait);
    }
}
