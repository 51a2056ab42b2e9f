//! Instantiating a module and running a short program to its end.

use std::time::Duration;

use ruvy_core::format_size;

use crate::chart;
use crate::contenders::{Arena, Compiled, Program};
use crate::timing::{Timer, faults, mebibytes, median_of_three, shown, table, timed};

const ORDER: &str = r#"{"n": 2, "bar": "baz"}"#;
const ZOD_ORDER: &str =
    r#"{"id": 1, "email": "a@example.com", "items": [{"name": "Tea"}], "status": "open"}"#;

const fn small(name: &'static str, build: &'static [&'static str], input: &'static str) -> Program {
    Program { name, build, input, sample: None }
}

/// A directory with `app.rb`, `input.txt` and `sample.txt`.
macro_rules! on_a_gem {
    ($name:literal $(, $flag:literal)*) => {
        Program {
            name: $name,
            build: &[concat!($name, "/app.rb") $(, $flag)*],
            input: include_str!(concat!("programs/", $name, "/input.txt")),
            sample: Some(include_str!(concat!("programs/", $name, "/sample.txt"))),
        }
    };
}

const RUBY: &[Program] = &[
    small("hello", &["hello.rb"], ""),
    small("preload", &["shout/app.rb", "--preload", "shout/prelude"], "hello, world"),
    small("json", &["json.rb"], ORDER),
    small("cart", &["cart/app.rb"], include_str!("../examples/cart/order.json")),
    Program {
        sample: Some(r#"{"name": "bo", "items": [{"title": "Jam", "price": 2.5}]}"#),
        ..small(
            "liquid",
            &["liquid_page.rb"],
            r#"{"name": "ada", "items": [{"title": "Tea", "price": 3.35}]}"#,
        )
    },
    on_a_gem!("activemodel", "--trust=concurrent-ruby", "--trust=tzinfo"),
    Program {
        name: "activemodel-eager",
        build: &["activemodel/eager.rb", "--trust=concurrent-ruby", "--trust=tzinfo"],
        ..on_a_gem!("activemodel")
    },
    on_a_gem!("i18n"),
    on_a_gem!("jwt"),
    on_a_gem!("kramdown"),
    on_a_gem!("rack"),
];

const JAVASCRIPT: &[Program] = &[
    small("hello", &["hello.js"], ""),
    small("json", &["json.js"], ORDER),
    small("zod", &["zod/app.mjs"], ZOD_ORDER),
    small("zod-late-schema", &["zod_late_schema.js"], ZOD_ORDER),
    small("zod-deferred", &["zod/app.mjs", "-r", "zod", "--defer-requires"], ZOD_ORDER),
    Program {
        sample: Some("# Title\n\nSome *text*."),
        ..small("marked", &["marked.js"], "# Notes\n\nA **bold** claim, and a [link](/a).")
    },
    Program { sample: Some("a: 1"), ..small("yaml", &["yaml.js"], "name: Tea\nsizes: [1, 2]") },
];

pub fn ruby(arena: &Arena, timer: &mut Timer) -> String {
    let (table, times) = compare(arena, timer, "ruby", RUBY);
    chart::draw(&times);
    table
}

pub fn javascript(arena: &Arena, timer: &mut Timer) -> String {
    compare(arena, timer, "node", JAVASCRIPT).0
}

/// Returns the table, and each program's times by contender. `native` is the language's own command.
fn compare(
    arena: &Arena,
    timer: &mut Timer,
    native: &str,
    programs: &[Program],
) -> (String, Vec<chart::Row>) {
    let (mut rows, mut all_times) = (Vec::new(), Vec::new());
    for program in programs.iter().filter(|program| arena.wants(program.name)) {
        arena.workspace.write("sample", program.sample.unwrap_or_default());
        let build = |flags: &[&str]| Compiled::new(arena.build(program.build, flags), false);
        let (plain, warmed, booting) = (
            build(&[]),
            program.sample.map(|_| build(&["--warmup=sample"])),
            build(&["--no-snapshot"]),
        );
        let export = (program.name == "liquid").then(|| {
            let mut compiled = Compiled::new(
                arena.build(&["liquid_export.rb", "--export=render"], &["--warmup=sample"]),
                false,
            );
            compiled.export = "render";
            compiled
        });
        // ActiveModel starts a thread as it loads, which stock cannot.
        let stock =
            (native == "ruby" && !program.name.starts_with("activemodel")).then(|| &*arena.stock);
        let baseline = ["hello", "json", "liquid"]
            .contains(&program.name)
            .then(|| arena.build_baseline(program.build))
            .flatten();
        let expected = arena.run_natively(native, program);
        let mut modules = Vec::new();
        for (name, compiled) in [
            ("plain", Some(&plain)),
            ("warmed", warmed.as_ref()),
            ("warmed export", export.as_ref()),
            ("baseline", baseline.as_ref()),
            ("no-snapshot", Some(&booting)),
            ("stock", stock),
        ] {
            let Some(compiled) = compiled else { continue };
            let setting = arena.setting(program, name == "stock");
            let mut counted = compiled.run_counting_fuel(&setting);
            assert_eq!(counted.output(), expected, "{name} differs on {}", program.name);
            let facts = [
                median_of_three(|| faults(|| drop(compiled.run(&setting)))).to_string(),
                counted.fuel_used().to_string(),
                mebibytes(counted.memory().len()),
                format_size(compiled.wasm.len() as u64),
                shown(compiled.compile_time),
            ];
            modules.push((name, compiled, setting, facts.join(" | ")));
        }

        // Each takes a turn in every round. A quick one runs several times in its turn.
        let turn = |run: &dyn Fn()| {
            let mut times = Vec::new();
            while times.iter().sum::<Duration>() < Duration::from_millis(40) {
                times.push(timed(run));
            }
            times.sort();
            times[times.len() / 2]
        };
        let times = timer.in_turns(native, program.name, || {
            let ours = modules
                .iter()
                .map(|(_, compiled, setting, _)| turn(&|| drop(compiled.run(setting))));
            ours.chain([turn(&|| drop(arena.run_natively(native, program)))]).collect()
        });
        let best = times[usize::from(warmed.is_some())];
        let labels = modules
            .iter()
            .map(|(name, .., facts)| (*name, facts.as_str()))
            .chain([("native", " |  |  |  | ")]);
        for ((name, facts), time) in labels.clone().zip(&times) {
            rows.push(format!(
                "{} | {name} | {} | {:.1}× | {facts}",
                program.name,
                shown(*time),
                time.div_duration_f64(best)
            ));
        }
        all_times.push((program.name, labels.map(|(name, _)| name).zip(times).collect()));
    }
    (
        table(
            "Program | Contender | Time | Against Ruvy | Faults | Fuel | Memory | Size | Compile",
            &rows,
        ),
        all_times,
    )
}
