//! End-to-end tests that a transcript cannot express: odd bytes, limits, budgets and other hosts.

mod bad_input;
mod budgets;
mod commands;
mod control_flow;
mod gems;
mod hosts;
mod loading;
mod output;
mod running;
mod sources;
mod structure;
#[path = "../support/mod.rs"]
mod support;
mod wasi;
