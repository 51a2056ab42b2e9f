//! The entry's set-up goes into the snapshot, and so does what `--warmup` rehearses.

use crate::support::Workspace;
use crate::support::host::{Host, Setting, quick_engine};

/// Builds, runs on the input, and returns the output and the fuel.
#[track_caller]
fn measure(workspace: &Workspace, arguments: &[&str], input: &[u8]) -> (String, u64) {
    workspace.build(arguments);
    let outcome = workspace.run(&["--stats"], input).succeeded();
    (outcome.text(), outcome.fuel())
}

#[test]
fn a_table_at_the_top_of_the_entry_costs_nothing_at_start() {
    let literal: String = (0..20_000).map(|n| format!("\"entry {n}\",")).collect();
    for (entry, source) in [
        ("app.rb", "table = (0...20_000).to_h { [it, \"entry #{it}\"] }\nputs table[gets.to_i]".into()),
        ("app.rb", format!("TABLE = [{literal}]\nputs TABLE[$stdin.read.to_i]")),
        ("app.js", "import fs from 'node:fs';\nconst table = new Map();\nfor (let n = 0; n < 20000; n++) table.set(n, `entry ${n}`)\n\
                    console.log(table.get(Number(fs.readFileSync(0, 'utf8'))));".into()),
    ] {
        let workspace = Workspace::with(&[(entry, &source)]);
        let (output, fuel) = measure(&workspace, &[entry], b"77");
        assert!(output == "entry 77\n" && fuel < 300_000, "{entry}: {output} {fuel}");
        assert!(measure(&workspace, &[entry, "--defer-requires"], b"77").1 > 1_000_000);
    }
}

#[test]
fn a_top_level_that_does_not_finish_still_builds() {
    for (entry, source, status, said) in [
        ("app.rb", "require 'json'\nloop { }", 152, "out of fuel"),
        ("app.rb", "all = []\nwhile true do all << 'x' * 1_000_000 end", 137, "out of memory"),
        (
            "app.rb",
            "def fail_here = raise('no')\n\nfail_here",
            1,
            "app.rb:1:in 'Object#fail_here': no (RuntimeError)\n\tfrom app.rb:3:in '<main>'",
        ),
        ("app.rb", "require 'json'\nexit 7", 7, ""),
        ("app.rb", "x = 1\nexit!(x + 7)", 8, ""),
        ("app.js", "let n = 0;\nfor (;;) n++;", 152, "out of fuel"),
        ("app.js", "const again = () => queueMicrotask(again);\nagain();", 152, "out of fuel"),
        (
            "app.js",
            "const all = [];\nfor (;;) all.push(new Uint8Array(1e6).fill(1));",
            137,
            "out of memory",
        ),
        ("app.js", "let a = 1;\nlet b = 2;\n  throw new Error('no');", 1, "app.js:3:13"),
        ("app.js", "let a = 7;\nprocess.exit(a);", 7, ""),
    ] {
        let workspace = Workspace::with(&[(entry, source)]);
        workspace.build(&[entry]);
        assert!(
            workspace.read("index.wasm").len()
                < if entry == "app.rb" { 12_500_000 } else { 900_000 },
            "{source}"
        );
        workspace.run(&["--fuel=300000000", "--max-memory=48MiB"], b"").failed(status, &[said]);
    }
}

#[test]
fn a_finalizer_with_an_effect_runs_at_run_time() {
    let source = "def make = ObjectSpace.define_finalizer(Object.new, PRINT)\nPRINT = proc { puts 'finalized' }\n9.times { make }\nputs 'start'";
    assert_eq!(
        Workspace::with(&[("app.rb", source)]).output_of(&["app.rb"]).matches("finalized").count(),
        9
    );
}

#[test]
fn warmed_programs_on_real_gems_start_within_their_budget() {
    let workspace = Workspace::copy_of("benches/programs");
    let mut fuels = ["i18n", "jwt", "kramdown", "rack"].map(|name| {
        let [entry, sample, input] =
            ["app.rb", "sample.txt", "input.txt"].map(|file| format!("{name}/{file}"));
        let input = workspace.read(&input);
        let (output, fuel) = measure(&workspace, &[&entry, "--warmup", &sample], &input);
        assert_eq!(
            output,
            crate::support::finish(&mut workspace.command("ruby", &[&entry]), &input).text()
        );
        fuel
    });
    fuels.sort();
    assert!(fuels[3] <= 12_000_000 && fuels[1] + fuels[2] <= 12_000_000, "{fuels:?}");
}

/// concurrent-ruby and tzinfo read the wall clock as they load.
#[test]
fn a_warmed_program_with_threads_in_its_gems_starts_within_its_budget() {
    let workspace = Workspace::copy_of("benches/programs/activemodel");
    // Without eager.rb's set-up, each run parses I18n's locale files into the program's own state.
    for (entry, budget) in [("eager.rb", 12_000_000), ("app.rb", 27_000_000)] {
        let flags = [entry, "--warmup=sample.txt", "--trust=concurrent-ruby", "--trust=tzinfo"];
        let (output, fuel) = measure(&workspace, &flags, &workspace.read("input.txt"));
        assert!(output == "Email is invalid\n" && fuel <= budget, "{entry}: {output} {fuel}");
    }
}

#[test]
fn a_rehearsal_leaves_only_its_loading() {
    let workspace = Workspace::with(&[
        (
            "app.rb",
            "autoload :Late, \"#{__dir__}/late\"\n$seen = ($seen || '') + gets\nputs $seen.encode('Shift_JIS').size + Late",
        ),
        ("late.rb", "Late = (1..200_000).count { it.to_s }"),
        (
            "app.js",
            "import fs from 'node:fs';\nglobalThis.seen = (globalThis.seen ?? '') + fs.readFileSync(0, 'utf8');\n\
                    console.log(seen.length + (await import('./late.js')).default);",
        ),
        ("late.js", "export default Array.from({ length: 200000 }, String).length;"),
        ("sample", "a private sample"),
    ]);
    for entry in ["app.rb", "app.js"] {
        workspace.build(&[entry]);
        let stderr = workspace.run(&["--stats"], b"ab").stderr;
        assert!(stderr.contains("loaded at run time; build with --warmup"), "{stderr}");
        let (output, fuel) = measure(&workspace, &[entry, "--warmup=sample"], b"ab");
        assert!(output == "200002\n" && fuel < 1_000_000, "{entry}: {output} {fuel}");
        assert!(!workspace.run(&["--stats"], b"ab").stderr.contains("loaded"));
        assert!(!workspace.read("index.wasm").windows(14).any(|bytes| bytes == b"private sample"));
    }
}

#[test]
fn a_late_file_stays_late_if_it_depends_on_the_run() {
    for (late, note) in [
        ("VALUE = $line.to_s", "went differently"),
        ("VALUE = ENV['LINE'].to_s", "a variable that the program may set"),
        ("VALUE = rand < 1 && $line", "late.rb:1 uses randomness"),
    ] {
        let entry = "autoload :VALUE, \"#{__dir__}/late\"\nENV['LINE'] = $line = gets\nputs VALUE";
        let workspace =
            Workspace::with(&[("app.rb", entry), ("late.rb", late), ("sample", "sample")]);
        let stderr = workspace.build(&["app.rb", "--warmup=sample"]).stderr;
        assert!(stderr.contains(note), "{stderr}");
        assert_eq!(workspace.run(&[], b"real").text(), "real\n");
    }
}

#[test]
fn a_warmed_export_keeps_its_state_unless_that_would_freeze_something() {
    let workspace = Workspace::with(&[
        (
            "app.rb",
            "def work = puts(($table ||= Array.new(50_000, &:to_s)).size, gets)\ndef draw = puts($secret ||= rand)",
        ),
        (
            "app.js",
            "import fs from 'node:fs';\nlet table, secret;\n\
                    export const work = () => console.log(`${(table ??= Array.from({ length: 50000 }, String)).length}\\n${fs.readFileSync(0)}`);\n\
                    export const draw = () => console.log(secret ??= Math.random());",
        ),
        ("sample", "one\ntwo\n"),
    ]);
    for entry in ["app.rb", "app.js"] {
        workspace.build(&[entry, "--export=work", "--warmup=sample"]);
        let mut running = Host::new(&quick_engine(), &workspace.read("index.wasm"))
            .instantiate(&Setting::input("real"));
        running.call("work").unwrap();
        assert_eq!(running.output(), "50000\nreal\n");
        assert!(running.fuel_used() < 200_000, "{entry}: {}", running.fuel_used());

        let stderr = workspace.build(&[entry, "--export=draw", "--warmup=sample"]).stderr;
        assert!(
            stderr.contains("uses randomness, so the warm-up keeps only what it loaded"),
            "{stderr}"
        );
        let [first, second] =
            [(); 2].map(|()| workspace.run(&["--invoke=draw"], b"").succeeded().text());
        assert_ne!(first, second);
    }
}

#[test]
fn a_warmed_exports_first_call_costs_little_more_than_its_second() {
    let workspace = Workspace::with(&[
        ("app.rb", "require 'kramdown'\ndef render = puts(Kramdown::Document.new(gets).to_html)"),
        ("sample", "Some *text*."),
    ]);
    workspace.build(&["app.rb", "--export=render", "--warmup=sample"]);
    let mut running = Host::new(&quick_engine(), &workspace.read("index.wasm"))
        .instantiate(&Setting::input(&"A **bold** [link](/a).\n".repeat(2)));
    let [first, both] =
        [(); 2].map(|()| running.call("render").map(|()| running.fuel_used()).unwrap());
    assert!(2 * first <= 3 * (both - first), "{first} and then {}", both - first);
}

#[test]
fn a_failed_rehearsal_names_the_sample_and_the_line() {
    for (entry, source, cause) in [
        ("app.rb", "gets\nraise 'no'", "no (RuntimeError)"),
        ("app.rb", "gets\nFile.write(\"#{__dir__}/out\", '')", "Read-only"),
        ("app.rb", "gets\nloop { }", "--timeout"),
        ("app.js", "console.log(1);\nthrow new Error('no');", "Error: no"),
    ] {
        let workspace = Workspace::with(&[(entry, source), ("sample.txt", "")]);
        workspace
            .ruvy(&[entry, "--warmup=sample.txt", "--timeout=3"])
            .failed(1, &["sample.txt", &format!("{entry}:2"), cause]);
        assert!(!workspace.path("out").exists() && !workspace.path("index.wasm").exists());
    }
    Workspace::with(&[("app.js", "")])
        .ruvy(&["app.js", "--warmup=none"])
        .failed(1, &["none", "No such file"]);
}

#[test]
fn commonjs_loads_early_and_warms_up() {
    let table = "module.exports = Array.from({ length: 20000 }, (_, n) => `entry ${n}`);";
    let index = "require('fs').readFileSync(0, 'utf8')";
    let workspace = Workspace::with(&[
        ("table.cjs", table),
        (
            "early.cjs",
            &format!("const table = require('./table.cjs');\nconsole.log(table[{index}]);"),
        ),
        ("late.cjs", &format!("const n = {index};\nconsole.log(require('./table.cjs')[n]);")),
        ("sample", "1"),
    ]);
    for arguments in [&["early.cjs"][..], &["late.cjs", "--warmup=sample"]] {
        let (output, fuel) = measure(&workspace, arguments, b"77");
        assert!(output == "entry 77\n" && fuel < 500_000, "{arguments:?}: {output} {fuel}");
    }
    assert!(measure(&workspace, &["late.cjs"], b"77").1 > 1_000_000);
}

#[test]
fn caches_that_a_rehearsal_filled_follow_what_another_input_defines() {
    let source = "class Base; def name = 'base'; end
        class Child < Base; def full = name + (respond_to?(:extra) ? extra : ''); end
        eval($stdin.read)
        puts Child.new.full";
    let workspace = Workspace::with(&[
        ("app.rb", source),
        ("sample", "Class.new(Child) { def name = 'gone' }.new.full"),
    ]);
    workspace.build(&["app.rb", "--warmup=sample"]);
    for (input, output) in [
        ("", "base"),
        ("class Child; def name = 'child'; def extra = '!'; end", "child!"),
        ("Base.prepend(Module.new { def name = super * 2 })", "basebase"),
        ("print Class.new(Child).new.full, ' '", "base base"),
    ] {
        assert_eq!(workspace.run(&[], input.as_bytes()).succeeded().text(), format!("{output}\n"));
    }
}
