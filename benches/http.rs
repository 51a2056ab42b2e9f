//! `ruvy serve` beside Puma and Node, under `wrk`.

use std::path::Path;

use crate::contenders::Arena;
use crate::support::http::Site;
use crate::support::{REPOSITORY, finish};
use crate::timing::{Timer, mebibytes, resident_memory, table};

const TARGET: &str = "/hello/Grace?punctuation=.";
const ROUNDS: usize = 3;
const LONG_RUN: u64 = 100_000;

/// What `wrk` saw in some seconds.
struct Load {
    requests: u64,
    rate: f64,
    p99: String,
}

pub fn run(arena: &Arena, _: &mut Timer) -> String {
    let (workspace, mut rows, mut notes) = (&arena.workspace, Vec::new(), String::new());
    ["hono", "@hono/node-server"].iter().for_each(|name| workspace.add_package(name));
    let apps = [
        (
            "sinatra",
            "config.ru --trust=sinatra",
            "puma",
            "--environment production --quiet --bind tcp://127.0.0.1:0 sinatra/config.ru",
        ),
        ("hono", "app.js --http", "node", "node_server.js"),
    ];
    for (name, build, native, arguments) in
        apps.into_iter().filter(|app| arena.only.as_ref().is_none_or(|only| only == app.0))
    {
        workspace.copy(&Path::new(REPOSITORY).join("examples").join(name), Path::new(name));
        let serve = |more: &str, flags: &str| {
            workspace.build(&Vec::from_iter(
                format!("{name}/{build} --deterministic {more}").split(' '),
            ));
            let line = format!("serve index.wasm --quiet --addr=127.0.0.1:0 {flags}");
            Site::start(workspace.ruvy_command(&Vec::from_iter(line.split_whitespace())))
        };
        let warm = format!("--warmup={name}/requests.txt");
        let sites = [
            (native, Site::start(workspace.command(native, &Vec::from_iter(arguments.split(' '))))),
            ("fresh, warmed", serve(&warm, "")),
            ("`--reuse 1000`", serve(&warm, "--reuse=1000")),
            ("no-snapshot", serve("--no-snapshot", "")),
        ];
        let mut loads = sites.each_ref().map(|(_, site)| {
            assert_eq!(site.ask(&format!("GET {TARGET}")).shown(), "200 Hello, Grace.\n");
            Vec::new()
        });
        for _ in 0..ROUNDS {
            sites
                .iter()
                .zip(&mut loads)
                .for_each(|((_, site), loads)| loads.push(load(arena, site)));
        }
        let medians = loads.map(|mut loads| {
            loads.sort_by(|a, b| a.rate.total_cmp(&b.rate));
            loads.swap_remove(ROUNDS / 2)
        });
        for ((contender, site), Load { rate, p99, .. }) in sites.iter().zip(&medians) {
            rows.push(format!(
                "{name} | {contender} | {rate:.1} | {:.3} | {p99} | {}",
                rate / medians[0].rate,
                resident(site)
            ));
        }
        for (contender, site) in &sites[1..3] {
            let (before, mut count) = (resident(site), 0);
            while count < LONG_RUN {
                count += load(arena, site).requests;
            }
            notes += &format!(
                "\n{name}, {contender}: {before}, and {} after {count} more requests, none of which failed.",
                resident(site)
            );
        }
    }
    table("App | Server | Requests a second | Against native | p99 | Resident", &rows) + &notes
}

fn load(arena: &Arena, site: &Site) -> Load {
    let url = format!("http://{}{TARGET}", site.address);
    let flags =
        ["--threads=1", "--connections=4", "--duration=5s", "--timeout=30s", "--latency", &url];
    let report = finish(&mut arena.workspace.command("wrk", &flags), b"").succeeded().text();
    assert!(!report.contains("Non-2xx") && !report.contains("Socket errors"), "{report}");
    let word = |label: &str, position| {
        report
            .lines()
            .find(|line| line.contains(label))
            .unwrap()
            .split_whitespace()
            .nth(position)
            .unwrap()
    };
    Load {
        requests: word("requests in", 0).parse().unwrap(),
        rate: word("Requests/sec", 1).parse().unwrap(),
        p99: word(" 99%", 1).into(),
    }
}

fn resident(site: &Site) -> String {
    mebibytes(resident_memory(site.process.child.id()))
}
