//! `ruvy serve`: its limits, and how it starts and stops.

use std::io::Write;
use std::net::TcpStream;

use crate::http::app;
use crate::support::Workspace;
use crate::support::http::{Reply, Site, chunk, read_until};

/// A request that has an instance, and keeps it until its body ends.
fn held(site: &Site) -> TcpStream {
    let mut stream = site.open("POST /echo\nTransfer-Encoding: chunked");
    stream.write_all(&chunk(b"held")).unwrap();
    read_until(&mut stream, "held");
    stream
}

#[test]
fn a_request_that_passes_a_limit_harms_no_other() {
    for entry in ["config.ru", "app.js"] {
        let workspace = app(entry);
        let site = Site::ruvy(
            &workspace,
            "index.wasm --timeout 4 --max-memory 80MiB --max-body 100KB --reuse 2",
        );
        let loops = [(); 4].map(|()| site.open("GET /loop"));
        assert_eq!([(); 3].map(|()| site.ask("GET /count").status), [200; 3]);
        for (path, cause) in [("hog", "(--max-memory)"), ("exit", "it crashed")] {
            assert_eq!(site.ask(&format!("GET /{path}")).shown(), "500 Internal Server Error\n");
            site.process.until(cause);
        }
        assert_eq!(site.ask("POST /length\nContent-Length: 100001").status, 413);
        assert_eq!(site.upload("POST /length", &[0; 100_001]).status, 413);
        assert_eq!(site.upload("POST /length", &[0; 100_000]).shown(), "200 100000");
        assert_eq!(loops.map(|stream| Reply::read(stream).status), [504; 4]);
        assert_eq!(site.ask("GET /count").status, 200);
    }
}

#[test]
fn an_instance_is_fresh_unless_it_is_to_be_reused() {
    let workspace = app("app.js");
    for (flags, expected) in [("", "11111"), ("--reuse 3", "12312")] {
        let site = Site::ruvy(&workspace, &format!("index.wasm --concurrency 1 {flags}"));
        assert_eq!(
            [(); 5].map(|()| site.ask("GET /count?secret").body).concat(),
            expected.as_bytes()
        );
        assert!(site.process.until("GET /count 200 ").ends_with(" ms"));
    }
}

#[test]
fn a_client_that_leaves_or_stalls_frees_its_instance() {
    let workspace = app("app.js");
    let site = Site::ruvy(&workspace, "index.wasm --concurrency 1 --timeout 1000");
    for path in ["endless", "loop"] {
        let mut stream = site.open(&format!("GET /{path}"));
        if path == "endless" {
            read_until(&mut stream, "tick");
        }
        drop(stream);
        assert_eq!(site.ask("GET /count").shown(), "200 1");
    }

    let site = Site::ruvy(&workspace, "index.wasm --concurrency 1 --timeout 2");
    let (unread, unfinished) = (site.open("GET /endless"), "POST /length\nContent-Length: 5");
    site.process.until("(--timeout)");
    assert!(!Reply::read(unread).is_whole);
    assert_eq!(site.ask(unfinished).status, 504);
    // The second waits for the first, and the others run out of patience behind them.
    let waiting = [(); 4].map(|()| site.open(unfinished)).map(|stream| Reply::read(stream).status);
    assert!(waiting.contains(&503) && waiting.contains(&504), "{waiting:?}");
    assert_eq!(site.ask("GET /count").shown(), "200 1");
}

#[test]
fn a_client_that_does_not_read_is_let_go_and_one_that_is_still_sending_gets_its_answer() {
    let site = Site::ruvy(&app("app.js"), "index.wasm --timeout 2 --max-body 40MB");
    let unread = site.open("GET /zeros?30000000");
    site.process.until("stopped reading its response");
    assert!(Reply::read(unread).body.len() < 30_000_000);

    let site = Site::ruvy(&app("app.js"), "index.wasm --max-body 40MB");
    for (path, size, status) in [("length", 50_000_000, 413), ("raise", 30_000_000, 500)] {
        let mut stream = site.open(&format!("POST /{path}\nContent-Length: {size}"));
        stream.write_all(&vec![0; size]).unwrap();
        assert_eq!(Reply::read(stream).status, status);
    }
}

#[test]
fn running_out_of_descriptors_is_logged_even_when_quiet() {
    let workspace = app("app.js");
    let line = "ulimit -n 40; exec \"$0\" serve index.wasm -q --compiler=winch --addr=127.0.0.1:0";
    let site = Site::start(workspace.command("sh", &["-c", line, env!("CARGO_BIN_EXE_ruvy")]));
    let idle = [(); 50].map(|()| TcpStream::connect(&site.address).unwrap());
    site.process.until("warning: cannot take a connection");
    drop(idle);
    assert_eq!(site.ask("GET /count").shown(), "200 1");
}

#[test]
fn sigterm_lets_a_request_finish() {
    let site = Site::ruvy(&app("app.js"), "index.wasm");
    let (mut stream, _idle) = (held(&site), TcpStream::connect(&site.address).unwrap());
    site.process.signal("TERM");
    while TcpStream::connect(&site.address).is_ok() {
        std::thread::sleep(std::time::Duration::from_millis(10));
    }
    stream.write_all(&[chunk(b"last"), chunk(b"")].concat()).unwrap();
    read_until(&mut stream, "last\r\n0\r\n\r\n");
    assert_eq!(site.process.wait(), Some(0));
}

#[test]
fn a_script_is_served_again_at_each_change() {
    let source = |word: &str| format!("export default {{ fetch: () => new Response('{word}') }}");
    let workspace = Workspace::with(&[("app.js", &source("first"))]);
    let site = Site::ruvy(&workspace, "app.js --watch");
    workspace.write("app.js", "export default {");
    site.process.until("error:");
    assert_eq!(site.ask("GET /").shown(), "200 first");
    workspace.write("app.js", source("second"));
    site.process.until("Serving");
    assert_eq!(site.ask("GET /").shown(), "200 second");
    assert_eq!(site.process.stop("INT"), Some(0));
}
