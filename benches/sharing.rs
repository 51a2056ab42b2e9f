//! Programs on a shared engine, beside whole modules.

use std::thread;
use std::time::Duration;

use ruvy_core::{BuildOptions, Interpreter, format_size};
use wasmtime::{Engine, Module};

use crate::contenders::{Arena, Compiled};
use crate::server::Server;
use crate::support::host::{Host, Setting};
use crate::timing::{Timer, mebibytes, median_of_three, resident_memory, shown, table, timed};

const TENANTS: usize = 1000;

/// A thousand whole modules take hours to compile, so their totals are scaled up from this many.
const WHOLE_TENANTS: usize = 4;

pub fn start(arena: &Arena, timer: &mut Timer) -> String {
    let programs = [
        ("hello.rb", "--lang ruby"),
        ("cart/app.rb", "--lang ruby -r json -r bigdecimal"),
        ("hello.js", "--lang javascript"),
    ];
    let wanted = programs
        .into_iter()
        .filter(|(entry, _)| arena.only.as_ref().is_none_or(|only| only == entry));
    let rows = wanted.map(|(entry, flags)| {
        let setting =
            Setting { stdin: arena.workspace.read("cart/order.json"), ..Setting::default() };
        let (shared, whole) =
            (make_engine(arena, flags), Compiled::new(arena.build(&[entry], &[]), false));
        let (wasm, engine) = (arena.build(&[entry], &["--engine=engine.wasm"]), Engine::default());
        let compile = median_of_three(|| timed(|| _ = Module::new(&engine, &wasm).unwrap()));
        let (host, program) = (Host::new(&engine, &shared), Module::new(&engine, &wasm).unwrap());
        let run = || {
            let mut running = host.instantiate_with(&program, &setting);
            running.call("_start").map(|()| running).unwrap()
        };
        assert_eq!(run().output(), whole.host.start(&setting).output());
        let times = timer.in_turns("sharing", &entry.replace("/", "-"), || {
            vec![timed(|| _ = run()), timed(|| _ = whole.host.start(&setting))]
        });
        let beside = |ours: Duration, theirs| {
            format!("{} | {} | {:.4}", shown(ours), shown(theirs), ours.div_duration_f64(theirs))
        };
        let sizes =
            [&shared, &wasm, &whole.wasm].map(|wasm| format_size(wasm.len() as u64)).join(" | ");
        format!(
            "{entry} | {sizes} | {} | {}",
            beside(compile, whole.compile_time),
            beside(times[0], times[1])
        )
    });
    table(
        "Program | Engine | Size | Whole | Compile | Whole | Ratio | Start | Whole | Ratio",
        &Vec::from_iter(rows),
    )
}

pub fn tenants(arena: &Arena, timer: &mut Timer) -> String {
    let ruby =
        "require 'json'\nputs JSON.generate({ tenant: ID, n: JSON.parse($stdin.read)['n'] * ID })";
    let javascript = "import { readFileSync } from 'node:fs';
        console.log(JSON.stringify({ tenant: ID, n: JSON.parse(readFileSync(0, 'utf8')).n * ID }))";
    let (workspace, mut rows) = (&arena.workspace, Vec::new());
    for (interpreter, source, flags) in [
        (&ruvy_ruby::Ruby as &dyn Interpreter, ruby, "--lang ruby -r json"),
        (&ruvy_javascript::JavaScript, javascript, "--lang javascript -r node:fs"),
    ] {
        let (shared, language) = (make_engine(arena, flags), interpreter.language());
        for (kind, count, shared) in
            [("shared", TENANTS, Some(&shared[..])), ("whole", WHOLE_TENANTS, None)]
        {
            let build = |id: usize| {
                let entry = format!("tenants/{id}.{}", language.extensions[0]);
                workspace.write(&entry, source.replace("ID", &id.to_string()));
                let mut options = BuildOptions::new(workspace.path(entry));
                options.engine = shared.map(|_| workspace.path("engine.wasm"));
                ruvy_core::build(interpreter, &options, &|_| ()).unwrap()
            };
            let halves = thread::scope(|scope| {
                [0..count / 2, count / 2..count]
                    .map(|ids| scope.spawn(|| Vec::from_iter(ids.map(build))))
                    .map(|half| half.join().unwrap())
            });
            let name = format!("{}, {kind}", language.name);
            rows.push(format!("{name} | {}", host(timer, &name, shared, &halves.concat())));
        }
    }
    table("1,000 programs | Stored | Compile | Resident | Requests a second", &rows)
}

/// Requests go to each program in turn, on one thread.
fn host(timer: &mut Timer, name: &str, shared: Option<&[u8]>, modules: &[Vec<u8>]) -> String {
    let (before, scale, mut made) = (resident(), TENANTS / modules.len(), None);
    let engine_time = timed(|| made = Some(Server::new(shared).unwrap()));
    let (server, mut programs) = (made.unwrap(), Vec::new());
    let time = timed(|| programs.extend(modules.iter().map(|wasm| server.compile(wasm).unwrap())));
    let serve = || {
        for (id, program) in programs.iter().enumerate().cycle().take(TENANTS) {
            let answer = server.handle(program, br#"{"n": 2}"#).unwrap();
            assert_eq!(answer, format!("{{\"tenant\":{id},\"n\":{}}}\n", 2 * id).as_bytes());
        }
    };
    let rate = TENANTS as f64 / timer.time("tenants", name, serve).as_secs_f64();
    let stored =
        shared.map_or(0, <[u8]>::len) + scale * modules.iter().map(Vec::len).sum::<usize>();
    let (compile, memory) =
        (engine_time + time * scale as u32, scale * resident().saturating_sub(before));
    format!(
        "{} | {} | {} | {rate:.0}",
        format_size(stored as u64),
        shown(compile),
        mebibytes(memory)
    )
}

/// This process's resident memory, once the compiler's garbage has gone back to the system.
fn resident() -> usize {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: this only returns memory that is free.
    unsafe {
        libc::malloc_trim(0);
    }
    resident_memory(std::process::id())
}

fn make_engine(arena: &Arena, flags: &str) -> Vec<u8> {
    arena
        .workspace
        .ruvy(&Vec::from_iter(["engine"].into_iter().chain(flags.split(' '))))
        .succeeded();
    arena.workspace.read("engine.wasm")
}
