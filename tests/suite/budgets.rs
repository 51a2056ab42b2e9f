//! Bytes, fuel and memory, which catch a slow-down without a clock.

use std::collections::BTreeSet;

use wasmparser::{DataKind, Operator, Parser, Payload, Validator, WasmFeatures};

use crate::support::Workspace;
use crate::support::host::{Host, Setting, quick_engine};

const MIB: usize = 1 << 20;

/// What Node 20 has, without SIMD.
const FEATURES: WasmFeatures = WasmFeatures::WASM2.difference(WasmFeatures::SIMD);

/// Builds, and checks what must hold of every module.
#[track_caller]
fn build(workspace: &Workspace, arguments: &str) -> Vec<u8> {
    workspace.build(&Vec::from_iter(arguments.split(' ')));
    let wasm = workspace.read("index.wasm");
    Validator::new_with_features(FEATURES).validate_all(&wasm).unwrap();
    let (mut start, mut end, mut filled) = (usize::MAX, 0, 0);
    for payload in Parser::new(0).parse_all(&wasm).flatten() {
        match payload {
            Payload::ImportSection(imports) => {
                imports.into_imports().for_each(|import| {
                    assert_eq!(import.unwrap().module, "wasi_snapshot_preview1")
                });
            }
            Payload::DataSection(segments) => {
                assert!(segments.count() <= 10_000);
                for segment in segments.into_iter().flatten() {
                    let DataKind::Active { offset_expr, .. } = segment.kind else { continue };
                    let Ok(Operator::I32Const { value }) =
                        offset_expr.get_operators_reader().read()
                    else {
                        panic!()
                    };
                    assert!(!segment.data.is_empty());
                    (start, end) =
                        (start.min(value as usize), end.max(value as usize + segment.data.len()));
                    filled += segment.data.len();
                }
            }
            _ => {}
        }
    }
    // wasmtime's own rule for mapping an image, on its default settings.
    assert!(
        end - start < 16 * MIB || end - start < 2 * filled,
        "{arguments} is copied at every start"
    );
    wasm
}

#[track_caller]
fn within(what: &str, figure: impl TryInto<u64>, budget: impl TryInto<u64>) {
    let (figure, budget) = (figure.try_into().ok(), budget.try_into().ok());
    assert!(figure.is_some() && figure <= budget, "{what} is {figure:?}, over {budget:?}");
}

fn programs() -> Workspace {
    Workspace::copy_of("benches/programs")
}

#[test]
fn sizes() {
    let workspace = programs();
    for (arguments, budget) in [
        ("hello.rb", 8_900_000),
        ("hello.rb --unicode-only", 6_900_000),
        ("json.rb", 9_500_000),
        ("kramdown/app.rb --warmup kramdown/sample.txt", 13_000_000),
        ("rack/app.rb --warmup rack/sample.txt", 16_200_000),
        ("hello.rb --stdlib all", 29_000_000),
        ("hello.js", 840_000),
    ] {
        within(arguments, build(&workspace, arguments).len(), budget);
    }
}

/// A compiler's memory grows with a function's locals times the labels of a branch.
#[test]
fn no_function_is_too_wide_to_compile() {
    let wasm = build(&programs(), "hello.rb --stdlib all");
    for payload in Parser::new(0).parse_all(&wasm).flatten() {
        let Payload::CodeSectionEntry(body) = payload else { continue };
        let locals: u32 =
            body.get_locals_reader().unwrap().into_iter().map(|each| each.unwrap().0).sum();
        for operator in body.get_operators_reader().unwrap() {
            if let Operator::BrTable { targets } = operator.unwrap() {
                within("locals times labels", locals * targets.len(), 150_000);
            }
        }
    }
}

#[test]
fn fuel_and_memory_of_a_whole_run() {
    let workspace = programs();
    for (entry, fuel, memory) in [
        ("hello.rb", 11_000, 48 * MIB),
        ("json.rb", 65_000, 48 * MIB),
        ("hello.js", 4_800, 2 * MIB),
        ("json.js", 115_000, 2 * MIB),
    ] {
        let host = Host::new(&quick_engine(), &build(&workspace, entry));
        let mut running = host.start(&Setting::input(r#"{"n": 2, "bar": "baz"}"#));
        assert!(
            ["Hello, world!\n", "{\"n\":3,\"bar\":\"baz\",\"seen\":true}\n"]
                .contains(&&*running.output())
        );
        within(entry, running.fuel_used(), fuel);
        within(entry, running.memory().len(), memory);
    }
}

/// Each page that a run writes is a fault and a copy, which is half of a short run's time.
#[test]
fn pages_written_by_a_run() {
    let workspace = programs();
    workspace.write("sample", r#"{"name": "bo", "items": [{"title": "Jam", "price": 2.5}]}"#);
    let setting = Setting::input(r#"{"name": "ada", "items": [{"title": "Tea", "price": 3.35}]}"#);
    for (arguments, budget) in
        [("hello.rb", 17), ("liquid_page.rb", 270), ("liquid_page.rb --warmup=sample", 200)]
    {
        let host =
            Host::new(&quick_engine(), &build(&workspace, &format!("{arguments} --deterministic")));
        let (mut before, mut after) = (host.instantiate(&setting), host.start(&setting));
        let pages = before.memory().chunks(4096).zip(after.memory().chunks(4096));
        within(arguments, pages.filter(|(before, after)| before != after).count(), budget);
    }
}

#[test]
fn zeros_take_no_room_whatever_comes_after_them() {
    let workspace = Workspace::with(&[
        ("zeros.rb", "ZEROS = \"\\0\" * 40_000_000\nNAMES = Array.new(9000) { \"name #{it}\" }"),
        (
            "app.rb",
            "word = ENV.fetch('WORD', 'a')\n$stdin.read\nputs [ZEROS.count(\"\\0\"), NAMES.last, (word * 9_000_000).count(word)].join(' ')",
        ),
        (
            "zeros.js",
            "globalThis.zeros = new Uint8Array(17 << 20);\nglobalThis.names = Array.from({ length: 9000 }, (_, n) => `name ${n}`);",
        ),
        (
            "app.js",
            "const word = process.env.WORD ?? 'a';\nDate.now();\nconsole.log(zeros.lastIndexOf(0) + 1, names.at(-1), word.repeat(9e6).length);",
        ),
    ]);
    for (extension, zeros, budget) in [("rb", 40_000_000, 9_500_000), ("js", 17 << 20, 1_500_000)] {
        let arguments = format!("app.{extension} --preload zeros.{extension}");
        let wasm = build(&workspace, &arguments);
        within(&arguments, wasm.len(), budget);
        // The far bytes must be there whether or not an assumption holds.
        let host = Host::new(&quick_engine(), &wasm);
        for env in [vec![], vec![("WORD".into(), "b".into())]] {
            let output = host.start(&Setting { env, ..Setting::default() }).output();
            assert_eq!(output, format!("{zeros} name 8999 9000000\n"));
        }
    }
}

#[test]
fn preloaded_data_costs_nothing_at_start() {
    let workspace = Workspace::with(&[("app.rb", "p DATA_SET.size")]);
    for (source, size) in [
        ("'x' * 1000", 1000),
        ("'x' * 50_000_000", 50_000_000),
        ("\"\\0\".b * 50_000_000", 50_000_000),
        ("Array.new(500_000) { \"entry #{it}\" }", 500_000),
    ] {
        workspace.write("data.rb", format!("DATA_SET = {source}"));
        let host = Host::new(&quick_engine(), &build(&workspace, "app.rb --preload data.rb"));
        let running = host.start(&Setting::default());
        assert_eq!(running.output(), format!("{size}\n"));
        within(source, running.fuel_used(), 20_000);
    }
}

#[test]
fn an_export_keeps_its_state_and_its_memory_stays_flat() {
    let workspace = Workspace::with(&[
        (
            "app.rb",
            "$calls = 0\ndef empty; end\ndef work = ($calls += 1; 'x' * 1000)\ndef report = print($calls)",
        ),
        (
            "app.js",
            "let calls = 0;\nexport function empty() {}\nexport async function work() { await 0; return [calls++]; }\n\
             export function report() { process.stdout.write(`${calls}`); }",
        ),
    ]);
    for (entry, call_budget) in [("app.rb", 6_000), ("app.js", 12_000)] {
        let wasm =
            build(&workspace, &format!("{entry} --export empty --export work --export report"));
        let mut running = Host::new(&quick_engine(), &wasm).instantiate(&Setting::default());
        let [half, all] = [(); 2].map(|()| {
            (0..100_000).for_each(|_| running.call("work").unwrap());
            running.call("report").unwrap();
            running.memory().len()
        });
        assert_eq!(running.output(), "100000200000");
        within(entry, all, half + MIB);
        within(entry, all, 64 * MIB);
        let [first, second] =
            [(); 2].map(|()| running.call("empty").map(|()| running.fuel_used()).unwrap());
        within(entry, second - first, call_budget);
    }
}

/// Each budget is under what the work costs without the patch that it names.
#[test]
fn fuel_of_hot_paths() {
    let source = "def nest(depth, &) = depth.zero? ? yield : [0].map { nest(depth - 1, &) }
        def pairs = { a: 1, b: 2, c: 3 }.then { |hash| 10_000.times { hash.each { |key, value| key && value } } }
        def deep = nest(50) { pairs }
        def fib(n = 24) = n < 2 ? n : fib(n - 1) + fib(n - 2)
        def collect = GC.start
        def collect_then_fib = (GC.start; fib)
        def floats = (1..20_000).reduce(0.0) { |sum, n| sum + n / 2.0 }
        def copy = ('x' * 1_000_000).then { |text| 10.times { text + text } }";
    let exports = [
        "pairs",
        "pairs",
        "deep",
        "fib",
        "collect",
        "collect",
        "collect_then_fib",
        "copy",
        "floats",
    ];
    let flags: String =
        BTreeSet::from(exports).iter().map(|name| format!(" --export {name}")).collect();
    let wasm = build(&Workspace::with(&[("app.rb", source)]), &format!("app.rb{flags}"));
    let [_, pairs, deep, fib, _, collect, both, copy, floats] = fuel_of_each(&wasm, exports);
    within("jumps.rs, at the top level", pairs, 64_000_000);
    within("jumps.rs, 50 blocks deep", deep, pairs + pairs / 10);
    within("asyncify.rs", fib, 120_000_000);
    within("fast_paths.rs", floats, 62_000_000);
    within("vm_loop.rs", both - collect, fib + fib / 20);
    within("bulk.wat", copy, 2_000_000);
}

#[test]
fn fuel_of_hot_paths_in_javascript() {
    let source = "const text = 'a'.repeat(100_000);
        const fib = (n) => (n < 2 ? n : fib(n - 1) + fib(n - 2));
        export function first() {}
        export function calls() { fib(20); }
        export function anchors() { /^b/.test(text); }
        export function ascii() { new TextDecoder().decode(new TextEncoder().encode(text)); }";
    let exports = ["first", "calls", "anchors", "ascii"];
    let flags = String::from_iter(exports.map(|name| format!(" --export {name}")));
    let wasm = build(&Workspace::with(&[("app.js", source)]), &format!("app.js{flags}"));
    let [_, calls, anchors, ascii] = fuel_of_each(&wasm, exports);
    within("plain-calls.patch and speed.patch", calls, 18_400_000);
    within("anchors.patch", anchors, 20_000);
    within("ascii-in.patch and ascii-out.patch", ascii, 1_200_000);
}

fn fuel_of_each<const N: usize>(wasm: &[u8], exports: [&str; N]) -> [u64; N] {
    let mut running = Host::new(&quick_engine(), wasm).instantiate(&Setting::default());
    exports.map(|export| {
        let before = running.fuel_used();
        running.call(export).unwrap();
        running.fuel_used() - before
    })
}

#[test]
fn a_short_run_never_collects_and_a_longer_one_passes_over_the_snapshot() {
    let source = "old, live, count = GC.stat.values_at(:old_objects, :heap_live_slots, :count)
        Array.new(50_000) { it.to_s }
        p GC.count - count, old > live * 0.9";
    assert_eq!(Workspace::with(&[("app.rb", source)]).output_of(&["app.rb"]), "0\ntrue\n");
}
