//! A build that cannot succeed exits 1, names the file and the cause, and writes nothing.

use std::fs::File;

use crate::support::Workspace;

#[track_caller]
fn refuses(files: &[(&str, &str)], arguments: &str, parts: &[&str]) {
    let workspace = Workspace::with(files);
    workspace.ruvy(&Vec::from_iter(format!("build {arguments}").split(' '))).failed(1, parts);
    assert!(!workspace.path("index.wasm").exists());
}

#[track_caller]
fn refuses_preload(extension: &str, source: &str, flags: &str, parts: &[&str]) {
    let (entry, preload) = (format!("app.{extension}"), format!("prelude/bad.{extension}"));
    let arguments = format!("{entry} --preload prelude {flags}");
    refuses(&[(&entry, ""), (&preload, source)], arguments.trim_end(), parts);
}

#[test]
fn a_syntax_error_has_its_place() {
    refuses(&[("app.rb", "puts 1\nputs(1 2)\n")], "app.rb", &["app.rb:2", "syntax error"]);
    refuses(&[("app.rb", "puts(1 2)")], "app.rb --no-snapshot", &["app.rb:1", "syntax error"]);
    refuses_preload("rb", "\n\nputs(1 2)\n", "", &["prelude/bad.rb:3", "syntax error"]);
    refuses(&[("app.js", "1;\nlet 5;\n")], "app.js", &["app.js:2:5", "SyntaxError"]);
    refuses_preload("js", "\n\nlet 5;\n", "", &["prelude/bad.js:3:5", "SyntaxError"]);
    let files = [("app.js", "await import('./lazy.js')"), ("lazy.js", "\nlet 5;")];
    refuses(&files, "app.js", &["lazy.js:2:5", "SyntaxError"]);
    refuses(&[("app.ts", "type A = 1;\nlet b: = 5;")], "app.ts", &["app.ts:2:8", "SyntaxError"]);
    refuses(&[("app.cjs", "1;\nlet 5;")], "app.cjs", &["app.cjs:2:5", "SyntaxError"]);
}

#[test]
fn a_preload_that_raises() {
    refuses_preload("rb", "\nraise IOError, 'no'", "", &["prelude/bad.rb:2", "no (IOError)"]);
    refuses_preload(
        "js",
        "\nthrow new TypeError('no')",
        "",
        &["prelude/bad.js:2", "TypeError: no"],
    );
}

#[test]
fn a_preload_that_exits() {
    for (extension, call, cause) in [
        ("rb", "exit", "exited with status 0"),
        ("rb", "exit! 3", "exited with status 3"),
        ("rb", "abort 'gave up'", "gave up"),
        ("js", "process.exit(3)", "exited with status 3"),
    ] {
        refuses_preload(
            extension,
            &format!("\n{call}"),
            "",
            &[&format!("bad.{extension}:2"), cause],
        );
    }
}

#[test]
fn a_preload_that_never_ends() {
    for (extension, source, place) in [
        ("rb", "\nloop { }", "bad.rb:2"),
        ("rb", "\nsleep", "bad.rb:2"),
        ("rb", "\nsleep 1000", "bad.rb:2"),
        ("js", "\nMath.abs(1); for (;;);", "bad.js:2"),
        ("js", "setInterval(() => {}, 10)", "bad.js"),
    ] {
        refuses_preload(extension, source, "--timeout 4", &[place, "--timeout"]);
    }
}

#[test]
fn a_preload_that_exhausts_memory() {
    for (extension, source) in [
        ("rb", "all = []\nloop { all << 'x' * 1_000_000 }"),
        ("js", "const all = [];\nfor (;;) all.push(new Uint8Array(1e6));"),
    ] {
        let place = format!("bad.{extension}:2");
        refuses_preload(extension, source, "--max-memory 64MiB", &[&place, "--max-memory"]);
    }
    refuses(&[("app.rb", "")], "app.rb --max-memory 1MiB", &["--max-memory"]);
}

#[test]
fn a_file_that_cannot_be_used() {
    let files = [("app.rb", ""), ("app.py", ""), ("folder.rb/inner.rb", "")];
    for (arguments, parts) in [
        ("none.rb", ["none.rb", "No such file"]),
        ("folder.rb", ["folder.rb", "not a regular file"]),
        ("app.py", ["app.py", "unknown extension"]),
        ("app.rb --preload none", ["none", "No such file"]),
        ("app.rb --preload app.py", ["app.py", "expected a .rb file"]),
        ("app.rb --include none", ["none", "No such file"]),
        ("app.rb -I app.py", ["app.py", "takes a directory"]),
        ("app.rb -r none", ["none", "cannot load such file"]),
        ("app.rb --gemfile app.py", ["app.py.lock", "bundle install"]),
        ("app.rb -o none/app.wasm", ["none/app.wasm", "does not exist"]),
    ] {
        refuses(&files, arguments, &parts);
    }
    refuses(&[("app.rb", "\nrequire 'none'")], "app.rb", &["app.rb:2", "none", "--include"]);
}

#[test]
fn a_wide_encoding_that_cannot_be_read_is_named_as_the_cause() {
    let workspace = Workspace::with(&[("app.rb", "require_relative 'wide'")]);
    for (bytes, cause) in [
        (&b"1\0;\0"[..], "UTF-16 with no BOM"),
        (b"\xFF\xFE1\0\0\xD8", "damaged UTF-16"),
        (b"\xFF\xFE\0\0", "UTF-32"),
    ] {
        for name in ["wide.rb", "wide.js"] {
            workspace.write(name, bytes);
            workspace.ruvy(&[name]).failed(1, &[name, cause]);
        }
        workspace.ruvy(&["app.rb"]).failed(1, &["wide.rb", cause]);
    }
}

#[test]
fn a_legacy_encoding_needs_its_magic_comment() {
    let workspace = Workspace::new();
    workspace.write("app.rb", b"\nputs 'caf\xE9'");
    workspace.ruvy(&["app.rb"]).failed(1, &["app.rb:2", "invalid multibyte"]);
    workspace.write("app.js", b"\nconsole.log('caf\xE9')");
    workspace.ruvy(&["app.js"]).failed(1, &["app.js:2", "not UTF-8"]);
}

#[test]
fn embedded_files_are_limited() {
    let workspace = Workspace::with(&[("app.rb", ""), ("data/small", ""), ("many/0", "")]);
    for name in ["data/a", "data/b"] {
        File::create(workspace.path(name)).unwrap().set_len(300_000_000).unwrap();
    }
    workspace.ruvy(&["app.rb", "--include=data"]).failed(1, &["limit of 500.0 MB"]);
    for number in 1..=50_000 {
        std::fs::hard_link(workspace.path("many/0"), workspace.path(format!("many/{number}")))
            .unwrap();
    }
    workspace.ruvy(&["app.rb", "--include=many"]).failed(1, &["many", "limit of 50000"]);
}

#[test]
fn an_import_that_cannot_be_built_in() {
    for (specifier, cause) in [
        ("./none.js", "no such file"),
        ("none", "npm install"),
        ("old/hidden.js", "not exported"),
        ("./add-on.node", "native add-on"),
        ("./broken.json", "not JSON"),
    ] {
        let files = [
            ("app.js", "import './inner.js';"),
            ("inner.js", &format!("\nimport '{specifier}';")),
            ("broken.json", "{,}"),
            ("add-on.node", ""),
            ("node_modules/old/package.json", r#"{"exports": "./main.js"}"#),
            ("node_modules/old/hidden.js", ""),
        ];
        refuses(&files, "app.js", &["inner.js:2", specifier, cause]);
    }
    let files = [("app.js", "import { b } from './a.js';"), ("a.js", "export const a = 1;")];
    refuses(&files, "app.js", &["app.js:1", "does not export `b`"]);
    refuses(&[("app.cjs", "\nrequire('none');")], "app.cjs", &["app.cjs:2", "npm install"]);
}

#[test]
fn a_wrong_call_exits_2_and_names_the_flag() {
    let workspace = Workspace::with(&[("app.js", ""), ("app.rb", "")]);
    for (arguments, flag) in [
        ("app.js -I .", "-I"),
        ("app.js --gemfile Gemfile", "--gemfile"),
        ("app.js --locale nowhere", "--locale"),
        ("app.rb --locale de", "--locale"),
        ("app.rb --time-zones", "--time-zones"),
        ("app.js --unicode-only", "--unicode-only"),
        ("app.rb --timeout 0", "--timeout"),
        ("app.rb --max-memory lots", "--max-memory"),
        ("app.rb --env NAME", "--env"),
        ("app.rb --warmup app.js --no-snapshot", "--warmup"),
        ("biuld app.rb", "build"),
    ] {
        workspace.ruvy(&Vec::from_iter(arguments.split(' '))).failed(2, &[flag]);
    }
    refuses(&[("app.rb", "")], "app.rb --export _start", &["_start", "reserves"]);
}
