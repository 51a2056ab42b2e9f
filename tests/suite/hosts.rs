//! The same modules on real hosts, through the examples in examples/hosts.

#[path = "../../examples/hosts/rust/server.rs"]
mod server;

use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::{fs, thread};

use crate::support::{REPOSITORY, Workspace, finish, whole_engine};

const INPUT: &str = r#"{"n": 2, "bar": "é"}"#;
const OUTPUT: &str = "{\"n\":3,\"bar\":\"é\",\"seen\":true}\n";

fn with_hosts(directory: &str) -> Workspace {
    let workspace = Workspace::copy_of(directory);
    workspace.copy(&Path::new(REPOSITORY).join("examples/hosts"), Path::new(""));
    workspace
}

fn each_language(flags: &[&str], check: impl Fn(&Workspace)) {
    let workspace = with_hosts("benches/programs");
    for entry in ["json.rb", "json.js"] {
        workspace.build(&[&[entry], flags].concat());
        check(&workspace);
    }
}

#[track_caller]
fn prints(workspace: &Workspace, command: &[&str], input: &str) -> String {
    finish(&mut workspace.command(command[0], &command[1..]), input.as_bytes()).succeeded().text()
}

#[test]
fn the_wasmtime_command() {
    for flag in ["-q", "--component"] {
        each_language(&[flag], |workspace| {
            assert_eq!(prints(workspace, &["wasmtime", "-Ccache=n", "index.wasm"], INPUT), OUTPUT);
        });
    }
    let workspace = Workspace::with(&[
        ("app.rb", "def say_hello = print('hello')\ndef leave = exit(200)"),
        (
            "app.js",
            "export const sayHello = () => process.stdout.write('hello'), leave = () => process.exit(200);",
        ),
    ]);
    for entry in ["app.rb", "app.js"] {
        workspace.build(&[entry, "--export=say-hello", "--export=leave"]);
        let invoke =
            |name| ["wasmtime", "run", "-Ccache=n,compiler=winch", "--invoke", name, "index.wasm"];
        assert_eq!(prints(&workspace, &invoke("say-hello"), ""), "hello");
        finish(&mut workspace.command("wasmtime", &invoke("leave")[1..]), b"").failed(125, &[]);
    }
}

#[test]
fn node() {
    each_language(&[], |workspace| {
        assert_eq!(prints(workspace, &["node", "node.mjs", "index.wasm"], INPUT), OUTPUT);
    });
    let workspace = with_hosts("benches/programs");
    for flags in [&["--stdlib", "all"][..], &["--unicode-only"], &["--no-snapshot"], &["--debug"]] {
        workspace.build(&[&["json.rb"], flags].concat());
        assert_eq!(prints(&workspace, &["node", "node.mjs", "index.wasm"], INPUT), OUTPUT);
    }
}

#[test]
fn deep_stacks_on_node() {
    for (directory, entry) in
        [("tests/cases/ruby/deep", "app.rb"), ("tests/cases/javascript/deep", "app.js")]
    {
        let workspace = with_hosts(directory);
        workspace.build(&[entry]);
        let transcript = String::from_utf8(workspace.read("transcript.txt")).unwrap();
        let first_run = transcript.lines().skip(2).map_while(|line| line.strip_prefix("| "));
        let expected: String = first_run.map(|line| format!("{line}\n")).collect();
        assert_eq!(prints(&workspace, &["node", "node.mjs", "index.wasm"], ""), expected);
    }
}

/// Growth makes V8 collect garbage, and a write is where it would be unsafe.
#[test]
fn node_survives_writes_while_memory_grows() {
    let workspace = with_hosts("examples/hello");
    workspace.write("app.rb", "Array.new(300) { $stdout.syswrite('.') && 'x' * 1_000_000 }");
    workspace.write(
        "app.js",
        "Array.from({ length: 300 }, () => [process.stdout.write('.'), new Uint8Array(1e6)]);",
    );
    for entry in ["app.rb", "app.js"] {
        workspace.build(&[entry]);
        assert_eq!(prints(&workspace, &["node", "node.mjs", "index.wasm"], ""), ".".repeat(300));
    }
}

#[test]
fn a_rust_server_gives_each_request_a_fresh_instance() {
    each_language(&[], |workspace| {
        let server = server::Server::new(None).unwrap();
        let program = server.compile(&workspace.read("index.wasm")).unwrap();
        let serve = || {
            (0..50).for_each(|_| {
                assert_eq!(server.handle(&program, INPUT.as_bytes()).unwrap(), OUTPUT.as_bytes())
            })
        };
        thread::scope(|scope| (0..2).for_each(|_| _ = scope.spawn(serve)));
    });
}

#[test]
fn a_rust_server_runs_many_programs_on_one_engine() {
    let (workspace, engine) = (Workspace::new(), whole_engine("javascript"));
    let server = server::Server::new(Some(&fs::read(engine).unwrap())).unwrap();
    let programs = [1, 2, 3].map(|id| {
        workspace.write(
            "a.js",
            format!("globalThis.seen = [...(globalThis.seen ?? []), {id}]; console.log(seen)"),
        );
        workspace.build(&["a.js", "--defer-requires", "--engine", engine.to_str().unwrap()]);
        (id, server.compile(&workspace.read("index.wasm")).unwrap())
    });
    for (id, program) in programs.iter().cycle().take(30) {
        assert_eq!(server.handle(program, b"").unwrap(), format!("[ {id} ]\n").as_bytes());
    }
}

#[test]
fn chromium() {
    each_language(&[], |workspace| {
        workspace.add_package("@bjorn3/browser_wasi_shim");
        let query: String = INPUT.bytes().map(|byte| format!("%{byte:02X}")).collect();
        let page =
            format!("http://127.0.0.1:{}/browser.html?input={query}", serve(workspace.path("")));
        let mut command = vec![
            "chromium",
            "--headless",
            "--disable-gpu",
            "--disable-quic",
            "--no-first-run",
            "--disable-background-networking",
            "--disable-component-update",
            "--disable-sync",
            "--user-data-dir=profile",
            "--virtual-time-budget=60000",
            "--dump-dom",
            &page,
        ];
        // Chromium has no sandbox for root, and will not start until told so.
        command
            .extend((workspace.path("").metadata().unwrap().uid() == 0).then_some("--no-sandbox"));
        let dom = prints(workspace, &command, "");
        assert!(dom.contains(&format!("data-status=\"0\">{OUTPUT}</pre>")), "{dom}");
    });
}

/// Serves a directory on a loopback port, until the tests end.
fn serve(directory: PathBuf) -> u16 {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let port = listener.local_addr().unwrap().port();
    thread::spawn(move || {
        for mut stream in listener.incoming().flatten() {
            let directory = directory.clone();
            thread::spawn(move || {
                let lines = BufReader::new(&stream).lines().map_while(Result::ok);
                let request: Vec<_> = lines.take_while(|line| !line.is_empty()).collect();
                let name =
                    request.first().and_then(|line| line.split([' ', '?']).nth(1)).unwrap_or("/");
                let kind = match name.rsplit('.').next() {
                    Some("wasm") => "application/wasm",
                    Some("html") => "text/html",
                    _ => "text/javascript",
                };
                let body = fs::read(directory.join(&name[1..])).unwrap_or_default();
                let head = format!("HTTP/1.0 200 OK\r\nContent-Type: {kind}\r\n\r\n");
                _ = stream.write_all(&[head.as_bytes(), &body].concat());
            });
        }
    });
    port
}
