//! The speed of the engine once it is running.

use std::time::Duration;

use crate::contenders::{Arena, Compiled, Program};
use crate::support::finish;
use crate::timing::{Timer, shown, table};

const WORKLOADS: [&str; 11] = [
    "json",
    "hash_each",
    "hash_each_deep",
    "inspect",
    "fib",
    "map_select",
    "float",
    "raise",
    "fiber",
    "ivars",
    "liquid",
];

pub fn run(arena: &Arena, timer: &mut Timer) -> String {
    const BUILD: &[&str] = &["throughput.rb"];
    let ruvy = Compiled::new(arena.build(BUILD, &[]), false);
    let seconds = |output: String| {
        Duration::from_secs_f64(output.trim().parse().unwrap_or_else(|_| panic!("{output}")))
    };
    let rows = WORKLOADS.map(|name| {
        let program = Program { name, build: BUILD, input: name, sample: None };
        let settings = [false, true].map(|is_stock| arena.setting(&program, is_stock));
        let times = timer.in_turns("throughput", name, || {
            let native = finish(&mut arena.workspace.command("ruby", BUILD), name.as_bytes());
            [
                ruvy.run(&settings[0]).output(),
                arena.stock.run(&settings[1]).output(),
                native.succeeded().text(),
            ]
            .map(seconds)
            .into()
        });
        let (ours, stock, native) = (times[0], times[1], times[2]);
        format!(
            "{name} | {} | {} | {:.2}× | {}",
            shown(ours),
            shown(stock),
            stock.div_duration_f64(ours),
            shown(native)
        )
    });
    table("Workload | Ruvy | Stock | Stock against Ruvy | Native Ruby", &rows)
}
