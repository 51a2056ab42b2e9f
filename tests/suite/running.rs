//! `ruvy run`: what it grants, its limits, and files that it cannot run.

use std::io::{BufRead, BufReader};
use std::process::Stdio;

use crate::support::{Outcome, Workspace, finish};

const RUBY: &str = r#"
case ARGV[0]
when "spin" then loop { }
when "sleep" then sleep 1000
when "read" then $stdin.read
when "grow" then all = []; loop { all << "x" * 1_000_000 }
when "lines" then loop { puts "line" }
when "copy" then $stdout.write(data = $stdin.binmode.read); $stderr.write(data.size)
when "grants" then puts ENV["SECRET"] || "no variable", File.exist?("secret.txt")
end"#;

const JAVASCRIPT: &str = r#"
import { existsSync, readFileSync } from "node:fs";
({
  spin() { for (;;); },
  sleep() { setTimeout(() => {}, 1e6); },
  read() { readFileSync(0); },
  grow() { const all = []; for (;;) all.push(new Uint8Array(1e6)); },
  lines() { for (;;) console.log("line"); },
  copy() { const data = readFileSync(0); process.stdout.write(data); process.stderr.write(`${data.length}`); },
  grants() { console.log(`${process.env.SECRET ?? "no variable"}\n${existsSync("secret.txt")}`); },
})[process.argv[2]]();"#;

/// Both programs as modules, and one as a component.
fn each_program(check: impl Fn(&Workspace)) {
    let workspace =
        Workspace::with(&[("app.rb", RUBY), ("app.js", JAVASCRIPT), ("secret.txt", "")]);
    for arguments in [&["app.rb"][..], &["app.js"], &["app.js", "--component"]] {
        // With the same bytes each time, the tests share their native code.
        workspace.build(&[arguments, &["--deterministic"]].concat());
        check(&workspace);
    }
}

#[track_caller]
fn stopped(outcome: &Outcome, status: i32, cause: &str) {
    outcome.failed(status, &[]);
    assert_eq!(outcome.stderr.lines().last(), Some(&*format!("error: index.wasm {cause}")));
}

#[test]
fn each_limit_has_one_line_and_its_own_status() {
    each_program(|workspace| {
        stopped(&workspace.run(&["spin", "--fuel=5000000"], b""), 152, "ran out of fuel (--fuel)");
        let outcome = workspace.run(&["grow", "--max-memory=64MiB"], b"");
        stopped(&outcome, 137, "ran out of memory (--max-memory)");
        stopped(
            &workspace.run(&["spin", "--max-memory=1KiB"], b""),
            137,
            "ran out of memory (--max-memory)",
        );

        for mode in ["spin", "sleep", "read", "lines"] {
            let mut command = workspace.ruvy_command(&[
                "run",
                "index.wasm",
                "--compiler=winch",
                "--timeout=0.3",
                mode,
            ]);
            let mut child = command
                .stdin(Stdio::piped())
                .stdout(Stdio::piped())
                .stderr(Stdio::piped())
                .spawn()
                .unwrap();
            let _still_open = (child.stdin.take(), child.stdout.take());
            let output = child.wait_with_output().unwrap();
            assert_eq!(output.stderr, b"error: index.wasm ran out of time (--timeout)\n", "{mode}");
            assert_eq!(output.status.code(), Some(142));
        }
    });
}

#[test]
fn nothing_is_granted_unless_asked() {
    each_program(|workspace| {
        let run = |flags: &[&str]| {
            let arguments = [&["run", "index.wasm", "--compiler=winch", "grants"], flags].concat();
            finish(workspace.ruvy_command(&arguments).env("SECRET", "shared"), b"")
                .succeeded()
                .text()
        };
        assert_eq!(run(&[]), "no variable\nfalse\n");
        assert_eq!(run(&["--env=SECRET", "--dir=."]), "shared\ntrue\n");
        workspace.run(&["--dir=none"], b"").failed(1, &["cannot grant the directory none"]);
    });
}

#[test]
fn stdio_is_binary_safe() {
    let bytes: Vec<u8> = (0..=255).chain(*b"\r\n\x1a").cycle().take(300_000).collect();
    each_program(|workspace| {
        let outcome = workspace.run(&["copy"], &bytes).succeeded();
        assert!(outcome.stdout == bytes);
        assert_eq!(outcome.stderr, "300000");
    });
}

#[test]
fn a_closed_pipe_ends_it_quietly() {
    each_program(|workspace| {
        let mut command =
            workspace.ruvy_command(&["run", "index.wasm", "--compiler=winch", "lines"]);
        let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        let first = BufReader::new(child.stdout.take().unwrap()).lines().next();
        assert_eq!(first.unwrap().unwrap(), "line");
        assert_eq!(child.wait_with_output().unwrap().stderr, b"");
    });
}

#[test]
fn stats_give_time_fuel_and_memory() {
    let workspace = Workspace::with(&[("app.js", "")]);
    let stderr = workspace.ruvy(&["run", "app.js", "--stats"]).succeeded().stderr;
    let words: Vec<_> = stderr.split([' ', ',', '\n']).filter(|word| !word.is_empty()).collect();
    let ["time", time, "ms", "fuel", fuel, "memory", memory, "MiB"] = words[..] else {
        panic!("{stderr}")
    };
    assert!(
        [time, fuel, memory].iter().all(|figure| figure.parse::<f64>().unwrap() > 0.0),
        "{stderr}"
    );
}

#[test]
fn a_truncated_or_foreign_file_is_named() {
    let workspace =
        Workspace::with(&[("app.js", ""), ("text.wasm", "hello, world"), ("empty.wasm", "")]);
    for (flag, name) in [("-q", "cut.wasm"), ("--component", "cut-component.wasm")] {
        workspace.build(&["app.js", flag]);
        workspace.write(name, &workspace.read("index.wasm")[..100_000]);
    }
    let foreign = r#"(module (import "env" "f" (func)) (func (export "_start")))"#;
    workspace.write("foreign.wasm", wat::parse_str(foreign).unwrap());
    for (name, run, inspect) in [
        ("text.wasm", "not a WebAssembly", "not a WebAssembly"),
        ("empty.wasm", "not a WebAssembly", "not a WebAssembly"),
        ("cut.wasm", "truncated", "truncated"),
        ("cut-component.wasm", "truncated", "truncated"),
        ("foreign.wasm", "imports that WASI does not provide", "Ruvy did not build"),
        ("none.wasm", "No such file", "No such file"),
    ] {
        workspace.ruvy(&["run", name]).failed(1, &[name, run]);
        workspace.ruvy(&["inspect", name]).failed(1, &[name, inspect]);
    }
    workspace.write(
        "index.wasm",
        wat::parse_str(r#"(module (func (export "_start") unreachable))"#).unwrap(),
    );
    workspace.run(&[], b"").failed(134, &["index.wasm crashed", "unreachable"]);
}
