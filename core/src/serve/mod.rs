//! Serves a `wasi:http` component on one machine.

mod app;
mod authority;
mod bodies;
mod client;
mod exchange;
pub mod options;
mod outgoing;
mod record;
pub mod server;
mod socket;
