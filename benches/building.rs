//! What a build costs, and the size of what it makes.

use std::fs;
use std::io::Write;
use std::time::Duration;

use flate2::Compression;
use flate2::write::GzEncoder;
use ruvy_core::format_size;

use crate::contenders::{Arena, Compiled, baseline};
use crate::support::finish;
use crate::support::host::Setting;
use crate::timing::{Timer, mebibytes, median_of_three, shown, table, timed};

pub fn size(arena: &Arena, _: &mut Timer) -> String {
    let builds = [
        "hello.rb",
        "hello.rb --unicode-only",
        "json.rb",
        "liquid_page.rb",
        "hello.rb --stdlib all",
        "hello.js",
    ];
    let row = |name: &str, wasm: &[u8]| {
        let mut gzip = GzEncoder::new(Vec::new(), Compression::default());
        gzip.write_all(wasm).unwrap();
        format!(
            "{name} | {} | {}",
            format_size(wasm.len() as u64),
            format_size(gzip.finish().unwrap().len() as u64)
        )
    };
    let mut rows = builds
        .map(|build| {
            row(&format!("`{build}`"), &arena.build(&Vec::from_iter(build.split(' ')), &[]))
        })
        .to_vec();
    rows.push(row("stock", &arena.stock.wasm));

    let hello = Compiled::new(arena.build(&["hello.rb"], &[]), false);
    let [ours, stock] =
        [&hello, &*arena.stock].map(|compiled| median_of_three(|| compiled.recompile()));
    let compile = format!(
        "Cranelift compiles hello.rb in {}, and stock in {}: {:.2} of the time.",
        shown(ours),
        shown(stock),
        ours.div_duration_f64(stock)
    );
    format!("{}\n{compile}\n", table("Build | Size | Gzipped", &rows))
}

pub fn time(arena: &Arena, timer: &mut Timer) -> String {
    let workspace = &arena.workspace;
    let cold = median_of_three(|| {
        let cache = tempfile::tempdir().unwrap();
        timed(|| {
            _ = finish(
                workspace.ruvy_command(&["hello.rb"]).env("RUVY_CACHE_DIR", cache.path()),
                b"",
            )
            .succeeded()
        })
    });
    let mut rows = vec![format!("hello.rb, cache empty | {} | | ", shown(cold))];
    for entry in ["hello.rb", "json.rb", "liquid_page.rb", "hello.js"] {
        let (time, memory) = median_of_three(|| build_cost(arena, entry));
        rows.push(format!("{entry} | {} | {} | ", shown(time), mebibytes(memory)));
    }
    for count in [200, 2000] {
        let entry = format!("files{count}/app.rb");
        for n in 0..count {
            let methods: String = (0..10).map(|m| format!("  def m{m}(x) = x + {m}\n")).collect();
            workspace.write(
                format!("files{count}/f{n}.rb"),
                format!("require 'set'\nclass C{n}\n{methods}end\n"),
            );
        }
        let requires: String = (0..count).map(|n| format!("require_relative 'f{n}'\n")).collect();
        workspace.write(&entry, requires + "puts C199.new.m9(1)");
        let (time, memory) = median_of_three(|| build_cost(arena, &entry));
        let compiled = Compiled::new(workspace.read("index.wasm"), false);
        let start = timer.time("building", &format!("start-{count}-files"), || {
            compiled.run(&Setting::default())
        });
        rows.push(format!(
            "{count} files | {} | {} | {}",
            shown(time),
            mebibytes(memory),
            shown(start)
        ));
    }
    table("Program | Build time | Peak memory of the build | Start-up", &rows)
}

/// The time and peak memory of one build. The memory is read from Linux's /proc, and is 0 elsewhere.
fn build_cost(arena: &Arena, entry: &str) -> (Duration, usize) {
    let mut peak = 0;
    let time = timed(|| {
        let mut child = arena.workspace.ruvy_command(&["build", "-q", entry]).spawn().unwrap();
        while child.try_wait().unwrap().is_none() {
            let status =
                fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap_or_default();
            let kibibytes = status.lines().find_map(|line| {
                line.strip_prefix("VmHWM:")?.split_whitespace().next()?.parse().ok()
            });
            peak = peak.max(kibibytes.unwrap_or(0) << 10);
            std::thread::sleep(Duration::from_millis(5));
        }
        assert!(child.wait().unwrap().success());
    });
    (time, peak)
}

pub fn edit_and_run(arena: &Arena, _: &mut Timer) -> String {
    let (workspace, baseline) = (&arena.workspace, baseline());
    let binaries = Vec::from_iter([env!("CARGO_BIN_EXE_ruvy").into()].into_iter().chain(baseline));
    let rows = [("edited.rb", "puts"), ("edited.js", "console.log")].map(|(entry, print)| {
        let mut times = vec![Vec::new(); binaries.len()];
        // The first round fills the cache.
        for _ in 0..6 {
            for (binary, times) in binaries.iter().zip(&mut times) {
                workspace.write(entry, format!("{print}({})", fastrand::u32(..)));
                times.push(timed(|| {
                    _ = finish(&mut workspace.command(binary, &["run", entry]), b"").succeeded()
                }));
            }
        }
        let medians =
            Vec::from_iter(times.iter_mut().map(|times| *times[1..].select_nth_unstable(2).1));
        let beside = medians.get(1).map_or(" | ".into(), |theirs| {
            format!("{} | {:.2}", shown(*theirs), medians[0].div_duration_f64(*theirs))
        });
        format!("{entry} | {} | {beside}", shown(medians[0]))
    });
    table("`ruvy run` after an edit | Time | Baseline | Ratio", &rows)
}
