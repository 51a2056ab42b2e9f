//! What a handler sees of a request, and what `fetch` makes of a response.

use std::io::Write;
use std::net::TcpStream;

use crate::http::{app, on_wasmtime};
use crate::support::Workspace;
use crate::support::http::{Reply, Site};

/// Sends a request's head just as it is written.
fn send(site: &Site, head: &str) -> String {
    let mut stream = TcpStream::connect(&site.address).unwrap();
    write!(stream, "{head}\r\nConnection: close\r\n\r\n").unwrap();
    Reply::read(stream).shown()
}

fn sees_what_was_sent(entry: &str) {
    let workspace = app(entry);
    let (own, other) = (Site::ruvy(&workspace, "index.wasm"), on_wasmtime(&workspace));
    for (site, client) in [(&own, "127.0.0.1"), (&other, "")] {
        for host in ["a/show?", "a#", "a\\show", "user@a", "a b", "a:99999", "[::1"] {
            let reply = send(site, &format!("GET /count HTTP/1.1\r\nHost: {host}"));
            assert_eq!(reply, "400 Bad Request\n", "{host}");
        }
        assert_eq!(
            send(site, "GET /show/a\\..\\b HTTP/1.1\r\nHost:").replace("%5C", "\\").trim_end(),
            "200 GET /show/a\\..\\b"
        );
        for host in ["example.test:8080", "[::1]", "a_b"] {
            let forged = "Ruvy-Client: 10.0.0.1\r\nRemote-Addr: 10.0.0.1";
            let reply = send(site, &format!("GET /who HTTP/1.1\r\nHost: {host}\r\n{forged}"));
            assert_eq!(reply, format!("200 {host} {client}"));
        }
        assert_eq!(site.ask("GET /huge").shown(), "500 Internal Server Error\n");
        site.process.until("limit of 128 KiB");
    }
    assert_eq!(send(&own, "GET /who HTTP/1.0"), format!("200 {} 127.0.0.1", own.address));
    for head in ["GET /who HTTP/1.1", "GET /who HTTP/1.1\r\nHost: a\r\nHost: b"] {
        assert_eq!(send(&own, head), "400 Bad Request\n");
    }
    if entry == "config.ru" {
        [own, other].iter().for_each(has_racks_bodies);
    }
}

fn has_racks_bodies(site: &Site) {
    assert_eq!(site.upload("POST /framing", b"word").shown(), "200 chunked word");
    assert_eq!(site.ask("POST /framing").shown(), "200  ");
    let reply = site.ask("GET /threaded");
    assert!(reply.is_whole && reply.shown() == "200 ab", "{reply:?}");
    assert_eq!(site.ask("GET /threaded?raise").status, 500);
}

#[test]
fn a_rack_app_sees_what_was_sent() {
    sees_what_was_sent("config.ru");
}

#[test]
fn a_fetch_handler_sees_what_was_sent() {
    sees_what_was_sent("app.js");
}

#[test]
fn what_one_request_leaves_does_not_fail_the_next() {
    let site = Site::ruvy(&app("app.js"), "index.wasm --reuse 100 --concurrency 1");
    assert_eq!(site.ask("GET /leave").shown(), "200 left");
    assert_eq!(site.ask("GET /outwait").shown(), "200 2");
    site.process.until("from an earlier request");
    assert_eq!(site.ask("GET /outwait?fail").status, 500);
}

/// `tests/apps/client.js` is its own upstream, and gave these results on Node 20 too, but for `large`.
#[test]
fn fetch_follows_the_standard() {
    let workspace = Workspace::copy_of("tests/apps");
    let site = Site::ruvy(&workspace, "client.js --allow-host 127.0.0.1");
    let expected = [
        "gzip hello",
        "twice hello",
        "raw hello",
        "damaged TypeError",
        "whole hello",
        "weaker TypeError",
        "wrong TypeError",
        "utf8 GET /echo/caf%C3%A9 ",
        "looked POST /echo x",
        "streamed TypeError",
        "other GET /echo ",
        "nowhere TypeError",
        "cache no-cache",
        "referrer http://a.test/",
        "choice TypeError",
        "data héllo",
        "large TypeError",
        "control TypeError",
    ];
    assert_eq!(site.ask("GET /").shown(), format!("200 {}", expected.join("\n")));
}
