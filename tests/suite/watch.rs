//! The loop of editing and running.

use std::fs;

use crate::support::background::Background;
use crate::support::{Workspace, finish};

#[test]
fn an_edit_compiles_no_code_again() {
    let workspace = Workspace::with(&[("pre.js", "var word = 'pre'")]);
    let mut entries = Vec::new();
    for (source, flags, expected) in [
        ("console.log(word, process.pid > 0)", "--preload=pre.js", "pre true\n"),
        ("const a = process.env.A; console.log(a)", "--env=A=1", "1\n"),
        ("export const go = () => console.log(typeof process)", "--invoke=go", "object\n"),
    ] {
        workspace.write("app.js", source);
        let mut command = workspace.ruvy_command(&["run", "app.js", flags]);
        let outcome = finish(command.env("RUVY_CACHE_DIR", workspace.path("cache")), b"");
        assert_eq!(outcome.succeeded().text(), expected);
        entries.push(fs::read_dir(workspace.path("cache")).unwrap().count());
    }
    assert_eq!(entries, [entries[0]; 3]);
    workspace.ruvy(&["run", "app.wasm", "--preload=pre.js"]).failed(2, &["not a script"]);
}

#[test]
fn a_build_repeats_through_failures_and_renames() {
    let workspace = Workspace::with(&[
        ("app.js", "import './lib.js'"),
        ("lib.js", "console.log(1)"),
        ("data/a", ""),
    ]);
    let watch = Background::start(workspace.ruvy_command(&[
        "build",
        "app.js",
        "--include=data",
        "--watch",
    ]));
    let expect = |output: &str| {
        watch.until("Built index.wasm");
        assert_eq!(workspace.run(&[], b"").succeeded().text(), output);
    };
    expect("1\n");
    workspace.write(".lib.js.new", "console.log(2)");
    fs::rename(workspace.path(".lib.js.new"), workspace.path("lib.js")).unwrap();
    expect("2\n");
    workspace.write("lib.js", "import './later.js'");
    watch.until("error: lib.js:1: cannot import");
    workspace.write("later.js", "console.log(3)");
    expect("3\n");
    workspace.write("data/b", "");
    expect("3\n");
    assert!(workspace.inspection()["files"].to_string().contains("data/b"));
    assert_eq!(watch.stop("INT"), Some(0));
}

#[test]
fn a_change_stops_a_run_that_would_not_end() {
    let workspace = Workspace::with(&[("app.js", "console.log('first'); for (;;);")]);
    let watch =
        Background::start(workspace.ruvy_command(&["run", "app.js", "--watch", "--timeout=300"]));
    watch.until("first");
    workspace.write("app.js", "console.log('second'); setInterval(() => {}, 1000)");
    watch.until("second");
    assert_eq!(watch.stop("INT"), Some(0));
}
