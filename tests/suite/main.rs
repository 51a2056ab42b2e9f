//! End-to-end tests that a transcript cannot express: odd bytes, limits, budgets and other hosts.

mod apis;
mod assumptions;
mod bad_input;
mod budgets;
mod commands;
mod control_flow;
mod depth;
mod extensions;
mod gems;
mod generated;
mod hosts;
mod http;
mod late_files;
mod libraries;
mod limits;
mod loading;
mod output;
mod promises;
mod requests;
mod running;
mod secrets;
mod serving;
mod sharing;
mod sources;
mod structure;
#[path = "../support/mod.rs"]
mod support;
mod trials;
mod warm;
mod wasi;
mod watch;
mod wit;
mod wit_edges;
mod wit_values;
