//! Exports, components, and a pooling server.

use std::thread;

use wasmtime::component::{Component, Linker};
use wasmtime::{Engine, Store};
use wasmtime_wasi::p2::bindings::sync::CommandPre;

use crate::contenders::{Arena, Compiled};
use crate::server::Server;
use crate::support::host::Setting;
use crate::timing::{Timer, shown, table, timed};

const REQUESTS_FOR_EACH_THREAD: u32 = 200;

pub fn run(arena: &Arena, timer: &mut Timer) -> String {
    let mut rows = repeat_call(arena, timer);
    for entry in ["hello.rb", "hello.js"] {
        rows.push(component(arena, timer, entry));
    }
    for entry in ["json.rb", "json.js"] {
        rows.push(requests(arena, timer, entry));
    }
    table("Measure | Result", &rows)
}

fn repeat_call(arena: &Arena, timer: &mut Timer) -> Vec<String> {
    let compiled = Compiled::new(arena.build(&["export.rb"], &["--export=empty"]), false);
    let mut running = compiled.host.instantiate(&Setting::default());
    let time = timer.time("hosting", "repeat-call", || running.call("empty").unwrap());

    let mut counted = compiled.counting_host().instantiate(&Setting::default());
    let [first, second] =
        [(); 2].map(|()| counted.call("empty").map(|()| counted.fuel_used()).unwrap());
    vec![format!("Repeat call to an empty Ruby export | {}, {} fuel", shown(time), second - first)]
}

fn component(arena: &Arena, timer: &mut Timer, entry: &str) -> String {
    let setting = Setting::default();
    let module = Compiled::new(arena.build(&[entry], &[]), false);
    let engine = Engine::default();
    let mut linker = Linker::new(&engine);
    wasmtime_wasi::p2::add_to_linker_sync(&mut linker).unwrap();
    let component = Component::new(&engine, arena.build(&[entry], &["--component"])).unwrap();
    let pre = CommandPre::new(linker.instantiate_pre(&component).unwrap()).unwrap();

    let as_module = timer.time("hosting", &format!("{entry}-module"), || module.run(&setting));
    let time = timer.time("hosting", &format!("{entry}-component"), || {
        let mut store = Store::new(&engine, setting.wasi().0);
        pre.instantiate(&mut store).unwrap().wasi_cli_run().call_run(&mut store).unwrap().unwrap();
    });
    format!(
        "{entry} as a component | {}, {:.2}× the module's {}",
        shown(time),
        time.div_duration_f64(as_module),
        shown(as_module)
    )
}

fn requests(arena: &Arena, timer: &mut Timer, entry: &str) -> String {
    let server = Server::new(None).unwrap();
    let program = server.compile(&arena.build(&[entry], &[])).unwrap();
    let serve = || {
        (0..REQUESTS_FOR_EACH_THREAD).for_each(|_| {
            assert!(server.handle(&program, br#"{"n": 2}"#).unwrap().starts_with(br#"{"n":3"#))
        })
    };
    let [one, two] = [1, 2].map(|threads| {
        let batch = timer.reported("hosting", &format!("{entry}-{threads}-threads"), || {
            timed(|| thread::scope(|scope| (0..threads).for_each(|_| _ = scope.spawn(serve))))
        });
        f64::from(threads * REQUESTS_FOR_EACH_THREAD) / batch.as_secs_f64()
    });
    format!("{entry} from a pool, requests a second | {one:.0} on one thread, {two:.0} on two")
}
