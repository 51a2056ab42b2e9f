//! The speed of the engines once they are running.

use std::time::Duration;

use crate::contenders::{Arena, Compiled, Program};
use crate::support::finish;
use crate::timing::{Timer, shown, table};

const RUBY: [&str; 12] = [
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
    "money",
    "liquid",
];

const JAVASCRIPT: [&str; 6] = ["calls", "objects", "strings", "regexps", "json", "marked"];

pub fn ruby(arena: &Arena, timer: &mut Timer) -> String {
    compare(arena, timer, &["ruby", "throughput.rb"], &RUBY, Some(&arena.stock))
}

pub fn javascript(arena: &Arena, timer: &mut Timer) -> String {
    compare(arena, timer, &["node", "--jitless", "throughput.js"], &JAVASCRIPT, None)
}

/// `native` is a command that ends in the program. Each rival's time is also given over Ruvy's.
fn compare(
    arena: &Arena,
    timer: &mut Timer,
    native: &'static [&'static str],
    workloads: &[&'static str],
    stock: Option<&Compiled>,
) -> String {
    let build = &native[native.len() - 1..];
    let (ruvy, baseline) =
        (Compiled::new(arena.build(build, &[]), false), arena.build_baseline(build));
    let modules = [("Ruvy", Some(&ruvy)), ("Baseline", baseline.as_ref()), ("Stock", stock)];
    let modules =
        Vec::from_iter(modules.into_iter().filter_map(|(name, module)| Some((name, module?))));
    let (mut rows, mut products) = (Vec::new(), vec![1.0; modules.len()]);
    for name in workloads.iter().filter(|name| arena.wants(name)) {
        let program = Program { name, build, input: name, sample: None };
        let times = timer.in_turns(&format!("throughput-{}", native[0]), name, || {
            let outputs = modules.iter().map(|(label, module)| {
                module.run(&arena.setting(&program, *label == "Stock")).output()
            });
            let natively = || {
                finish(&mut arena.workspace.command(native[0], &native[1..]), name.as_bytes())
                    .succeeded()
                    .text()
            };
            outputs.chain(std::iter::once_with(natively)).map(seconds).collect()
        });
        let cells = times[1..].iter().zip(&mut products).map(|(time, product)| {
            let ratio = time.div_duration_f64(times[0]);
            *product *= ratio;
            format!(" | {} ({ratio:.2}×)", shown(*time))
        });
        rows.push(format!("{name} | {}{}", shown(times[0]), String::from_iter(cells)));
    }
    let means =
        products.iter().map(|product| format!(" | {:.2}×", product.powf(1.0 / rows.len() as f64)));
    rows.push(format!("Geometric mean | {}", String::from_iter(means)));
    let names = String::from_iter(modules.iter().map(|(name, _)| format!("{name} | ")));
    table(&format!("Workload | {names}Native"), &rows)
}

fn seconds(output: String) -> Duration {
    Duration::from_secs_f64(output.trim().parse().unwrap_or_else(|_| panic!("{output}")))
}
