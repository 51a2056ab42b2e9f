//! Instantiating a module and running a short program to its end.

use std::time::Duration;

use ruvy_core::format_size;

use crate::chart;
use crate::contenders::{Arena, Compiled, Program};
use crate::timing::{Timer, mebibytes, shown, table};

const ORDER: &str = r#"{"n": 2, "bar": "baz"}"#;
const ZOD_ORDER: &str =
    r#"{"id": 1, "email": "a@example.com", "items": [{"name": "Tea"}], "status": "open"}"#;

const RUBY: [Program; 5] = [
    Program { name: "hello", build: &["hello.rb"], input: "" },
    Program {
        name: "preload",
        build: &["shout/app.rb", "--preload", "shout/prelude"],
        input: "hello, world",
    },
    Program { name: "json", build: &["json.rb"], input: ORDER },
    Program {
        name: "cart",
        build: &["cart/app.rb"],
        input: include_str!("../examples/cart/order.json"),
    },
    Program {
        name: "liquid",
        build: &["liquid_page.rb"],
        input: r#"{"name": "ada", "items": [{"title": "Tea", "price": 3.35}]}"#,
    },
];

const JAVASCRIPT: [Program; 4] = [
    Program { name: "hello", build: &["hello.js"], input: "" },
    Program { name: "json", build: &["json.js"], input: ORDER },
    Program { name: "zod", build: &["zod/app.mjs"], input: ZOD_ORDER },
    // As if the entry itself declared the schema: only zod is in the snapshot.
    Program {
        name: "zod-late-schema",
        build: &["zod/app.mjs", "-r", "zod", "--defer-requires"],
        input: ZOD_ORDER,
    },
];

pub fn ruby(arena: &Arena, timer: &mut Timer) -> String {
    let (table, times) = compare(arena, timer, "startup", &RUBY, Some(&arena.stock));
    chart::draw(RUBY.iter().map(|program| program.name).zip(times));
    table
}

pub fn javascript(arena: &Arena, timer: &mut Timer) -> String {
    compare(arena, timer, "javascript", &JAVASCRIPT, None).0
}

/// Returns the table, and each program's times in the order Ruvy, no snapshot, stock.
fn compare(
    arena: &Arena,
    timer: &mut Timer,
    group: &str,
    programs: &[Program],
    stock: Option<&Compiled>,
) -> (String, Vec<Vec<Duration>>) {
    let (mut rows, mut all_times) = (Vec::new(), Vec::new());
    for program in programs {
        let ruvy = Compiled::new(arena.build(program.build, &[]), false);
        let booting = Compiled::new(arena.build(program.build, &["--no-snapshot"]), false);
        let expected = ruvy.run(&arena.setting(program, false)).output();
        let mut times = Vec::new();
        for (name, compiled) in
            [("ruvy", Some(&ruvy)), ("no-snapshot", Some(&booting)), ("stock", stock)]
        {
            let Some(compiled) = compiled else { continue };
            let setting = arena.setting(program, name == "stock");
            let mut counted = compiled.run_counting_fuel(&setting);
            assert_eq!(counted.output(), expected, "{name} differs on {}", program.name);
            let time =
                timer.time(group, &format!("{}-{name}", program.name), || compiled.run(&setting));
            times.push(time);
            let cells = [
                shown(time),
                format!("{:.0}×", time.div_duration_f64(times[0])),
                counted.fuel_used().to_string(),
                mebibytes(counted.memory().len()),
                format_size(compiled.wasm.len() as u64),
                shown(compiled.compile_time),
            ];
            rows.push(format!("{} | {name} | {}", program.name, cells.join(" | ")));
        }
        all_times.push(times);
    }
    (
        table("Program | Contender | Time | Against Ruvy | Fuel | Memory | Size | Compile", &rows),
        all_times,
    )
}
