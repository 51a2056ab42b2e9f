//! What becomes of one request. It is logged when the last part to work on it lets go.

use std::sync::{Arc, OnceLock};
use std::time::Instant;

use hyper::StatusCode;

pub type Log = Arc<dyn Fn(&str) + Send + Sync>;

pub struct Record {
    request: String,
    started: Instant,
    log: Log,
    pub status: OnceLock<StatusCode>,
    /// The first thing to go wrong, and the status for that.
    pub failure: OnceLock<(StatusCode, String)>,
    /// The first host that it was not allowed to ask.
    pub denied: OnceLock<String>,
}

impl Record {
    pub fn new<B>(request: &hyper::Request<B>, log: Log) -> Arc<Self> {
        // A query may hold a secret.
        let request = format!("{} {}", request.method(), request.uri().path().escape_debug());
        let (status, failure, denied) = Default::default();
        Arc::new(Self { request, started: Instant::now(), log, status, failure, denied })
    }

    pub fn fail(&self, status: StatusCode, cause: impl ToString) {
        _ = self.failure.set((status, cause.to_string()));
    }
}

impl Drop for Record {
    fn drop(&mut self) {
        let status = self.status.get().map_or("-", StatusCode::as_str);
        let mut line = format!(
            "{} {status} {:.1} ms",
            self.request,
            self.started.elapsed().as_secs_f64() * 1e3
        );
        line.extend(self.failure.get().map(|(_, cause)| format!(": {cause}")));
        line.extend(
            self.denied.get().map(|host| format!("; a request to {host} needs --allow-host")),
        );
        (self.log)(&line);
    }
}
