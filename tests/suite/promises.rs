//! What was written against a release keeps working, and what it built still opens.

use serde_json::{Value, json};

use crate::support::Workspace;

/// A record as format 1 was first released.
const RECORD: &str = r#"{"format":1,"ruvy":"0.1.0","language":"ruby","engine":"CRuby 4.0.0","snapshot":true,"files":[{"path":"/ruvy/app/a.txt","size":2}],"extensions":[{"name":"json","kept_by":"app.rb:1"}]}"#;

/// A module of that format, with a small program in place of the engine.
fn format_1_module() -> String {
    format!(
        r#"(import "wasi_snapshot_preview1" "fd_write" (func $write (param i32 i32 i32 i32) (result i32)))
           (memory (export "memory") 1) (data "ok") (data (i32.const 0) "\08\00\00\00\03\00\00\00hi\n")
           (func (export "_start") (export "greet") (drop (call $write (i32.const 1) (i32.const 0) (i32.const 1) (i32.const 16))))
           (@custom "ruvy" {RECORD:?})"#
    )
}

#[test]
fn format_1_opens() {
    let (workspace, module) = (Workspace::new(), format_1_module());
    let module = wat::parse_str(format!("(module {module})")).unwrap();
    let mut component = wasm_encoder::Component::new();
    component.section(&wasm_encoder::RawSection {
        id: wasm_encoder::ComponentSectionId::CoreModule.into(),
        data: &module,
    });
    for (wasm, is_component) in [(component.finish(), true), (module, false)] {
        workspace.write("index.wasm", wasm);
        let found = workspace.inspection();
        for (field, value) in serde_json::from_str::<Value>(RECORD).unwrap().as_object().unwrap() {
            assert_eq!(&found[field], value);
        }
        assert_eq!(
            (&found["component"], &found["assumptions"]),
            (&json!(is_component), &json!([]))
        );
        assert!(
            workspace
                .ruvy(&["inspect", "index.wasm"])
                .succeeded()
                .text()
                .contains("/ruvy/app/a.txt")
        );
    }
    for flag in ["--stats", "--invoke=greet"] {
        assert_eq!(workspace.run(&[flag], b"").succeeded().text(), "hi\n");
    }
}

#[test]
fn released_flags_and_fields_work() {
    let workspace = Workspace::with(&[
        (
            "main",
            "require 'json'\ndef go = puts(PRE, LIB, File.read('/ruvy/app/data.txt'), File.read('/etc/given'), ENV['A'], ARGV, Dir['/d/*'])",
        ),
        ("pre.rb", "PRE = 1"),
        ("lib/lib.rb", "LIB = 2"),
        ("data.txt", "3"),
        ("gems/Gemfile", ""),
        ("gems/Gemfile.lock", ""),
        ("app.js", "console.log(1)"),
    ]);
    let words = |text: &'static str| Vec::from_iter(text.split(' '));
    workspace.build(&words(
        "main -o index.wasm --lang ruby --preload pre.rb -I lib -r lib --include data.txt --include data.txt::/etc/given --gemfile gems/Gemfile \
         --stdlib auto --unicode-only --defer-requires --export go --deterministic --debug --timeout 60 --max-memory 1GiB -q",
    ));
    let flags = words(
        "--invoke go --dir lib::/d --env A=4 --fuel 100000000 --timeout 60 --max-memory 64MiB --stats -- 5",
    );
    assert_eq!(workspace.run(&flags, b"").succeeded().text(), "1\n2\n3\n3\n4\n5\n/d/lib.rb\n");

    let found = workspace.inspection();
    let shape = |value: &Value| match value {
        Value::Array(items) if items[0].is_object() => Vec::from_iter(
            std::collections::BTreeSet::from_iter(items[0].as_object().unwrap().keys().cloned()),
        )
        .join(" "),
        Value::Array(_) => "list".into(),
        other => if other.is_string() {
            "string"
        } else if other.is_u64() {
            "number"
        } else if other.is_boolean() {
            "boolean"
        } else {
            "missing"
        }
        .into(),
    };
    for (fields, expected) in [
        ("format initial_memory size", "number"),
        ("ruvy language engine", "string"),
        ("snapshot component", "boolean"),
        ("exports imports", "list"),
        ("files", "path size"),
        ("extensions", "kept_by name"),
        ("breakdown", "name size"),
    ] {
        fields.split(' ').for_each(|field| assert_eq!(shape(&found[field]), expected, "{field}"));
    }
    assert_eq!(found["exports"], json!(["memory", "_start", "go"]));
    assert_eq!(
        workspace.output_of(&words(
            "app.js --component --no-snapshot --no-prune --quiet --output index.wasm"
        )),
        "1\n"
    );
    workspace.ruvy(&words("--preload=pre.rb lib/lib.rb")).succeeded();
}
