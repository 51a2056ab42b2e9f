//! Ruvy beside its baselines. docs/benchmarks.md gives the method and the results.
//!
//! `cargo bench` runs every group and prints their tables; `cargo bench -- throughput` runs one,
//! and `cargo bench -- startup/liquid` one program of it.

mod building;
mod chart;
mod contenders;
mod hosting;
mod http;
#[path = "../examples/hosts/rust/server.rs"]
mod server;
mod sharing;
mod startup;
#[path = "../tests/support/mod.rs"]
mod support;
mod throughput;
mod timing;
mod typed;

use contenders::Arena;
use timing::Timer;

type Group = fn(&Arena, &mut Timer) -> String;

const GROUPS: [(&str, Group); 12] = [
    ("startup", startup::ruby),
    ("javascript", startup::javascript),
    ("throughput", throughput::ruby),
    ("quickjs", throughput::javascript),
    ("hosting", hosting::run),
    ("sharing", sharing::start),
    ("tenants", sharing::tenants),
    ("loop", building::edit_and_run),
    ("typed", typed::run),
    ("http", http::run),
    ("size", building::size),
    ("building", building::time),
];

fn main() {
    let wanted: Vec<_> =
        std::env::args().skip(1).filter(|argument| !argument.starts_with('-')).collect();
    let only = wanted.iter().find_map(|wanted| Some(wanted.split_once('/')?.1.to_owned()));
    let (arena, mut timer) = (Arena::new(only), Timer::new());
    let groups = GROUPS.iter().filter(|(name, _)| {
        wanted.is_empty() || wanted.iter().any(|wanted| wanted.split('/').next() == Some(name))
    });
    for (name, group) in groups {
        println!("\n## {name}\n\n{}", group(&arena, &mut timer));
    }
}
