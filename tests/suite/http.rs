//! Rack apps and fetch handlers. Every server here is one that the test has started on loopback.

use std::io::Write;

use wasmtime::component::{Component, Linker, ResourceTable};
use wasmtime_wasi::{WasiCtx, WasiCtxView, WasiView};
use wasmtime_wasi_http::p2::bindings::ProxyPre;
use wasmtime_wasi_http::{WasiHttpCtx, WasiHttpCtxView, WasiHttpView, default_hooks};

use crate::support::Workspace;
use crate::support::http::{Site, chunk, read_until, upstream};

/// Builds one of the apps that have a route for each test. It is the same component each time.
pub fn app(entry: &str) -> Workspace {
    let workspace = Workspace::copy_of("tests/apps");
    workspace.build(&[entry, "--http", "--deterministic", "--env=WORD=built"]);
    workspace
}

fn speaks_http(site: &Site) {
    let shown =
        site.ask("PURGE /show/caf%C3%A9%2F?a=%20&b\nX-Note: é\nCookie: a=1\nCookie: b=2").shown();
    assert_eq!(shown, "200 PURGE /show/caf%C3%A9%2F?a=%20&b 195,169 a=1; b=2");
    let reply = site.ask("GET /cookies");
    assert_eq!(
        (reply.header("set-cookie"), reply.header("content-length")),
        (vec!["a=1".into(), "b=2".into()], vec!["5".into()])
    );
    assert!(reply.headers.contains(&("x-name".into(), vec![0xe9])), "{reply:?}");
    let reply = site.ask("HEAD /cookies");
    assert_eq!((reply.shown(), reply.header("content-length")), ("200 ".into(), vec!["5".into()]));
    for status in [204, 304] {
        let reply = site.ask(&format!("GET /status?{status}"));
        assert_eq!(
            (reply.shown(), reply.header("etag").len(), reply.header("transfer-encoding").len()),
            (format!("{status} "), 1, 0)
        );
    }
    let bytes = Vec::from_iter((0..3_000_000u32).map(|n| (n * 7 + n / 256) as u8));
    let reply = site.upload("POST /echo", &bytes);
    assert!(reply.is_whole && reply.body == bytes, "{} bytes", reply.body.len());
    assert_eq!(site.upload("POST /length", &bytes).shown(), "200 3000000");

    // Each part is answered before the next is sent.
    let mut stream = site.open("POST /echo\nTransfer-Encoding: chunked");
    for part in ["first", "second"] {
        stream.write_all(&chunk(part.as_bytes())).unwrap();
        read_until(&mut stream, part);
    }
    stream.write_all(&chunk(b"")).unwrap();
    read_until(&mut stream, "0\r\n\r\n");

    for path in ["split", "raise"] {
        let reply = site.ask(&format!("GET /{path}"));
        assert_eq!(
            (reply.shown(), reply.header("x-evil").len()),
            ("500 Internal Server Error\n".into(), 0)
        );
    }
    site.process.until("a secret");
    assert!(!site.ask("GET /break").is_whole);
    assert_ne!(site.ask("GET /random").body, site.ask("GET /random").body);
    assert_eq!(site.ask("GET /env").shown(), "200 built");
}

fn calls_out(workspace: &Workspace, [refused, denied, silent, timed, insecure]: [&str; 5]) {
    let (allowed, other) = (upstream(), upstream());
    // A port that this test holds, on which nothing listens.
    let holder = std::net::TcpStream::connect(&allowed).unwrap();
    let closed = holder.local_addr().unwrap();
    let site = Site::ruvy(
        workspace,
        &format!("index.wasm --allow-host {allowed} --allow-host {closed} --reuse 100"),
    );
    for (target, expected) in [
        (format!("get?http://{allowed}/a?b"), "201 a=1+b=2 GET /a?b hi "),
        (
            format!("post?http://{allowed}/c"),
            "201 a=1+b=2 POST /c hi whole; 201 a=1+b=2 PUT /c hi streamed",
        ),
        (format!("follow?http://{allowed}/to/{allowed}"), "GET /moved  "),
        (format!("get?http://{closed}/"), refused),
        (format!("get?http://{allowed}/silent"), silent),
        (format!("timed?http://{allowed}/silent"), timed),
        (format!("get?https://{allowed}/"), insecure),
        (format!("get?http://{other}/"), denied),
        (format!("follow?http://{allowed}/to/{other}"), denied),
    ] {
        assert_eq!(
            site.ask(&format!("GET /{target}")).shown(),
            format!("200 {expected}"),
            "{target}"
        );
    }
    site.process.until(&format!("a request to {other} needs --allow-host"));
}

pub fn on_wasmtime(workspace: &Workspace) -> Site {
    Site::start(
        workspace.command(
            "wasmtime",
            &["serve", "-Ccompiler=winch", "--addr=127.0.0.1:0", "index.wasm"],
        ),
    )
}

#[test]
fn a_rack_app() {
    let workspace = app("config.ru");
    let site = Site::ruvy(&workspace, "index.wasm");
    speaks_http(&site);
    let reply = site.ask("GET /nested//deep/er");
    assert_eq!(
        (reply.shown(), reply.header("x-stamped")),
        (r#"200 ["/nested/deep","/er"]"#.into(), vec!["yes".into()])
    );
    assert_eq!(site.ask("GET /nested/show").shown(), "200 GET /nested/show  ");
    speaks_http(&Site::ruvy(&workspace, "index.wasm --reuse 1000"));
    speaks_http(&on_wasmtime(&workspace));
    calls_out(
        &workspace,
        [
            "Errno::ECONNREFUSED",
            "Errno::EACCES",
            "Net::ReadTimeout",
            "Timeout::Error",
            "OpenSSL::SSL::SSLError",
        ],
    );
}

#[test]
fn a_fetch_handler() {
    let workspace = app("app.js");
    speaks_http(&Site::ruvy(&workspace, "index.wasm"));
    speaks_http(&Site::ruvy(&workspace, "index.wasm --reuse 1000"));
    speaks_http(&on_wasmtime(&workspace));
    calls_out(&workspace, ["ECONNREFUSED", "EACCES", "TimeoutError", "TimeoutError", "EPROTO"]);
}

const FORM: &str = "--b\r\nContent-Disposition: form-data; name=\"name\"\r\n\r\nZoë\r\n\
    --b\r\nContent-Disposition: form-data; name=\"file\"; filename=\"a.bin\"\r\n\r\n\0\r\n\u{7f}\r\n--b--\r\n";

#[test]
fn rack_lint_passes_and_faraday_and_forms_work() {
    let workspace = Workspace::with(&[(
        "config.ru",
        "require 'faraday'
         use Rack::Lint
         use Rack::Chunked
         use Rack::Lint
         run(lambda do |env|
           request = Rack::Request.new(env)
           name, file, url = request.params.values_at('name', 'file', 'url')
           body = url ? Faraday.post(url, { a: 1 }).body : \"#{name} #{file && file[:tempfile].read.bytes} #{request.body.tap(&:rewind).gets.inspect}\"
           [200, { 'Content-Type' => 'text/plain', 'X-Two' => \"a\\nb\" }, request.head? ? [] : [body].each]
         end)\n__END__\nnot code",
    )]);
    let other = upstream();
    let site = Site::ruvy(&workspace, &format!("config.ru --allow-host {other}"));
    let reply =
        site.upload("POST /\nContent-Type: multipart/form-data; boundary=b", FORM.as_bytes());
    assert_eq!(
        (reply.shown(), reply.header("x-two").len()),
        (r#"200 Zoë [0, 13, 10, 127] "--b\r\n""#.into(), 2)
    );
    assert_eq!(site.ask("GET /é?name=%C3%A9").shown(), "200 é  nil");
    assert_eq!(site.ask("HEAD /").shown(), "200 ");
    assert_eq!(site.ask(&format!("GET /?url=http://{other}/x")).shown(), "200 POST /x  a=1");
}

#[test]
fn a_handler_reads_forms_and_finishes_its_later_work() {
    let workspace = Workspace::with(&[(
        "app.js",
        "export default { async fetch(request, env, context) {
           const [copy, form] = [request.clone(), await request.formData()];
           context.waitUntil(new Promise((done) => setTimeout(done, 5)).then(() => console.log('later', env.WORD)));
           setInterval(() => {}, 1000);
           return Response.json([form.get('name'), [...await form.get('file').bytes()], (await copy.text()).length, request.url.split('/').pop()]);
         } }",
    )]);
    workspace.build(&["app.js", "--http", "--wasi-cli"]);
    let site = Site::ruvy(&workspace, "index.wasm --env WORD=host --concurrency 1 --timeout 200");
    for _ in 0..2 {
        let reply = site
            .upload("POST /a/../é\nContent-Type: multipart/form-data; boundary=b", FORM.as_bytes());
        assert_eq!(
            reply.shown(),
            format!(r#"200 ["Zoë",[0,13,10,127],{},"%C3%A9"]"#, FORM.chars().count())
        );
        site.process.until("later host");
    }
}

struct Proxy(WasiCtx, WasiHttpCtx, ResourceTable);

impl WasiView for Proxy {
    fn ctx(&mut self) -> WasiCtxView<'_> {
        WasiCtxView { ctx: &mut self.0, table: &mut self.2 }
    }
}

impl WasiHttpView for Proxy {
    fn http(&mut self) -> WasiHttpCtxView<'_> {
        WasiHttpCtxView { hooks: default_hooks(), ctx: &mut self.1, table: &mut self.2 }
    }
}

#[test]
fn the_examples_fit_the_proxy_world_and_are_warm() {
    for (example, flags) in
        [("sinatra", &["config.ru", "--trust=sinatra"]), ("hono", &["app.js", "--http"])]
    {
        let workspace = Workspace::copy_of(format!("examples/{example}"));
        workspace.add_package("hono");
        let notes = workspace.build(&[&flags[..], &["--warmup=requests.txt"]].concat()).stderr;
        assert!(
            !notes.contains("keeps only") && workspace.inspection()["left_to_run_time"].is_null(),
            "{notes}"
        );

        // This linker has the interfaces of `wasi:http/proxy`, and no other.
        let engine = crate::support::host::quick_engine();
        let mut linker = Linker::<Proxy>::new(&engine);
        wasmtime_wasi_http::p2::add_to_linker_async(&mut linker).unwrap();
        ProxyPre::new(
            linker
                .instantiate_pre(&Component::new(&engine, workspace.read("index.wasm")).unwrap())
                .unwrap(),
        )
        .unwrap();
        assert_eq!(
            workspace.inspection()["exports"],
            serde_json::json!(["wasi:http/incoming-handler@0.2.0"])
        );

        let site = Site::ruvy(&workspace, "index.wasm");
        assert_eq!(site.ask("GET /hello/Zo%C3%AB?punctuation=%3F").shown(), "200 Hello, Zoë?\n");
        let order = br#"{"lines": [{"price": 250, "count": 2}]}"#;
        assert_eq!(
            site.upload("POST /orders\nContent-Type: application/json", order).shown(),
            r#"200 {"total":500}"#
        );
        let reply = site.upload("POST /orders\nContent-Type: application/json", b"{");
        assert!(reply.status == 500 && !reply.shown().contains("JSON"), "{}", reply.shown());
        assert_eq!(site.ask("GET /nothing").status, 404);
    }
}

#[test]
fn what_is_no_app_fails_the_build() {
    let workspace = Workspace::with(&[
        ("config.ru", "use Object"),
        ("app.js", "export default {}"),
        ("fails.js", "export default { fetch() { throw new Error('no such page') } }"),
        ("requests.txt", "GET /"),
        ("bad.txt", "GET /\n\nPOST /a\n{}"),
    ]);
    workspace.ruvy(&["config.ru"]).failed(1, &["config.ru has no app", "run APP"]);
    workspace.ruvy(&["app.js", "--http"]).failed(1, &["app.js has no handler"]);
    workspace
        .ruvy(&["fails.js", "--http", "--warmup=requests.txt"])
        .failed(1, &["requests.txt", "no such page"]);
    workspace
        .ruvy(&["fails.js", "--http", "--warmup=bad.txt"])
        .failed(1, &["bad.txt: line 3", "expected a header"]);
    workspace.ruvy(&["app.js", "--wasi-cli"]).failed(1, &["--wasi-cli is for an HTTP app"]);
    workspace.build(&["app.js"]);
    workspace
        .ruvy(&["serve", "index.wasm", "--addr=127.0.0.1:0"])
        .failed(1, &["index.wasm", "does not answer HTTP"]);
    workspace.build(&["fails.js", "--http"]);
    workspace.run(&[], b"").failed(1, &["use `ruvy serve`"]);
    workspace
        .ruvy(&["serve", "index.wasm", "--addr=127.0.0.1:0", "--max-memory=1MiB"])
        .failed(1, &["raise --max-memory"]);
}
