//! Calls to a world's exports.

use wasmtime::Engine;
use wasmtime::component::{ComponentType, Lift, Lower, Val};

use crate::contenders::Arena;
use crate::support::host::quick_engine;
use crate::support::typed::{Guest, link};
use crate::timing::{Timer, shown, table, timed};

#[derive(ComponentType, Lift, Lower)]
#[component(record)]
struct Item {
    #[component(name = "unit-price")]
    unit_price: u32,
    count: u32,
    name: String,
}

pub fn run(arena: &Arena, timer: &mut Timer) -> String {
    let rows =
        [("typed/app.rb", "hello.rb"), ("typed/app.js", "hello.js")].map(|(entry, hello)| {
            let (wasm, plain) = (
                arena.build(&[entry, "--wit=typed/world.wit"], &[]),
                arena.build(&[hello, "--component"], &[]),
            );
            let fields = [
                ("unit-price", Val::U32(250)),
                ("count", Val::U32(2)),
                ("name", Val::String("tea".into())),
            ];
            let record = [Val::Record(fields.map(|(name, value)| (name.into(), value)).into())];
            let mut counted = Guest::new(&link(&quick_engine(), &wasm, |_| Ok(())), &[]);
            let [.., fuel, _, _, same] = ["double", "double", "double", "same", "same", "same"]
                .map(|name| counted.fuel_of(name, &record));

            let [linked, command] =
                [&wasm, &plain].map(|wasm| link(&Engine::default(), wasm, |_| Ok(())));
            let (mut guest, text) = (Guest::new(&linked, &[]), "a".repeat(1 << 20));
            let double = guest.function("double").typed::<(&Item,), (Item,)>(&guest.store).unwrap();
            let echo = guest.function("echo").typed::<(&str,), (String,)>(&guest.store).unwrap();
            let item = Item { unit_price: 250, count: 2, name: "tea".into() };
            let call = timer.time("typed", &format!("{hello}-call"), || {
                double.call(&mut guest.store, (&item,)).unwrap()
            });
            let strings = timer.in_turns("typed", &format!("{hello}-string"), || {
                vec![
                    timed(|| _ = echo.call(&mut guest.store, (&text,)).unwrap()),
                    timed(|| _ = std::hint::black_box(text.clone())),
                ]
            });
            let run = Vec::from_iter(
                command
                    .component()
                    .component_type()
                    .exports(command.engine())
                    .map(|(name, _)| format!("{name}#run")),
            );
            let starts = timer.in_turns("typed", &format!("{hello}-start"), || {
                vec![
                    timed(|| _ = Guest::new(&linked, &[]).call("double", &record)),
                    timed(|| _ = Guest::new(&command, &[]).call(&run[0], &[])),
                ]
            });
            let [string, start] = [strings, starts].map(|times| {
                format!("{}, {:.2}×", shown(times[0]), times[0].div_duration_f64(times[1]))
            });
            let size = format!(
                "{}, {:.2}×",
                ruvy_core::format_size(wasm.len() as u64),
                wasm.len() as f64 / plain.len() as f64
            );
            format!(
                "{entry} | {}, {fuel} fuel | {same} fuel | {string} | {start} | {size}",
                shown(call)
            )
        });
    table(
        "Program | Repeat call | Returning its argument | 1 MiB string, against one copy | Start, against `--component` | Size, against it",
        &rows,
    )
}
