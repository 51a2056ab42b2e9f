//! `inspect`, `completions`, `licenses` and the help.

use serde_json::{Value, json};

use crate::support::{Workspace, finish};

#[test]
fn the_version_names_the_engines_that_run() {
    let workspace = Workspace::with(&[("app.rb", "print RUBY_VERSION")]);
    let ruby = workspace.ruvy(&["run", "app.rb"]).succeeded().text();
    let version = workspace.ruvy(&["--version"]).succeeded().text();
    assert_eq!(
        version,
        format!("ruvy {} (CRuby {ruby}, QuickJS-NG 0.18.0)\n", env!("CARGO_PKG_VERSION"))
    );
}

#[test]
fn each_help_ends_with_examples() {
    for command in ["build", "run", "inspect", "completions", "licenses"] {
        let help = Workspace::new().ruvy(&[command, "--help"]).succeeded().text();
        let examples = help.split_once("\nExamples:\n").unwrap().1;
        assert!(
            examples.lines().all(|line| line.starts_with(&format!("  ruvy {command}"))),
            "{help}"
        );
    }
}

#[test]
fn each_shell_accepts_its_completions() {
    let workspace = Workspace::new();
    for shell in ["bash", "zsh", "fish"] {
        let script = workspace.ruvy(&["completions", shell]).succeeded().text();
        assert!(script.contains("defer-requires") && script.contains("invoke"), "{script}");
        finish(&mut workspace.command(shell, &["-n"]), script.as_bytes()).succeeded();
    }
}

#[test]
fn licences_cover_each_engine() {
    let print = |arguments: &[&str]| Workspace::new().ruvy(arguments).succeeded().text();
    let (all, javascript) = (print(&["licenses"]), print(&["licenses", "--lang=javascript"]));
    assert!(
        all.contains("Yukihiro Matsumoto") && all.contains("OpenSSL") && all.contains(&javascript)
    );
    assert!(
        javascript.contains("Permission is hereby granted") && !javascript.contains("Matsumoto")
    );
    for library in ["whatwg-url", "@noble/hashes", "readable-stream", "cldr-core", "Unicode, Inc."]
    {
        assert!(javascript.contains(library), "{library}");
    }
}

#[test]
fn inspect_says_what_a_module_holds_and_why() {
    let workspace =
        Workspace::with(&[("app.rb", "def pack = require('zlib')"), ("notes.txt", "12345")]);
    workspace.build(&["app.rb", "--include=notes.txt", "--export=pack"]);
    let found = workspace.inspection();
    let list = |name: &str| found[name].as_array().unwrap();
    assert_eq!((&found["language"], &found["engine"]), (&json!("ruby"), &json!("CRuby 4.0.0")));
    assert!(list("exports").contains(&json!("pack")));
    assert!(list("imports").contains(&json!("wasi_snapshot_preview1.fd_write")));
    assert!(list("files").contains(&json!({ "path": "/ruvy/app/notes.txt", "size": 5 })));
    let kept = |name: &str| list("extensions").iter().find(|extension| extension["name"] == name);
    assert!(kept("zlib").unwrap()["kept_by"].as_str().unwrap().contains("app.rb:1"));
    assert_eq!(kept("openssl"), None);
    let parts: u64 = list("breakdown").iter().map(|part| part["size"].as_u64().unwrap()).sum();
    assert_eq!(
        (parts, parts),
        (workspace.read("index.wasm").len() as u64, found["size"].as_u64().unwrap())
    );

    let text = workspace.ruvy(&["inspect", "index.wasm"]).succeeded().text();
    for part in
        ["ruby (CRuby 4.0.0)", "pack", "fd_write", "MiB", "zlib", "/ruvy/app/notes.txt", "████"]
    {
        assert!(text.contains(part), "no {part} in {text}");
    }
}

#[test]
fn inspect_reads_a_component() {
    let workspace = Workspace::with(&[("app.js", "")]);
    workspace.build(&["app.js", "--component"]);
    let found = workspace.inspection();
    assert_eq!((&found["language"], &found["component"]), (&json!("javascript"), &json!(true)));
    assert!(found["exports"][0].as_str().unwrap().starts_with("wasi:cli/run@0.2"));
}

/// Released modules must open for ever, so this record never changes.
#[test]
fn format_1_is_read_and_a_later_one_is_named() {
    const RECORD: &str = r#"{"format":1,"ruvy":"0.1.0","language":"ruby","engine":"CRuby 4.0.0","snapshot":true,
        "files":[{"path":"/ruvy/app/a.txt","size":3}],"extensions":[{"name":"zlib","kept_by":"app.rb:1"}]}"#;
    let workspace = Workspace::new();
    let store = |record: &str| {
        let module =
            format!(r#"(module (memory 2) (func (export "_start")) (@custom "ruvy" {record:?}))"#);
        workspace.write("index.wasm", wat::parse_str(module).unwrap());
    };
    store(RECORD);
    workspace.run(&[], b"").succeeded();
    let found = workspace.inspection();
    for (name, value) in serde_json::from_str::<Value>(RECORD).unwrap().as_object().unwrap() {
        assert_eq!(&found[name], value);
    }
    assert_eq!(found["initial_memory"], 2 << 16);

    store(r#"{"format":1000}"#);
    workspace.ruvy(&["inspect", "index.wasm"]).failed(1, &["a newer Ruvy built it"]);
    store("{");
    workspace.ruvy(&["inspect", "index.wasm"]).failed(1, &["damaged"]);
}
