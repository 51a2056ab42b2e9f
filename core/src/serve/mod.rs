//! Serves a `wasi:http` component on one machine.

mod app;
mod bodies;
mod exchange;
pub mod options;
mod outgoing;
mod record;
pub mod server;
