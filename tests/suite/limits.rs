//! Input past a stated limit is refused, and a build's limits count only the build.

use crate::support::Workspace;
use crate::support::background::Background;

#[test]
fn source_that_nests_too_deeply_is_refused_with_its_line() {
    for (entry, part, limit) in [
        ("app.js", "[", "brackets nest past the limit of 5000"),
        ("app.ts", "(", "brackets nest past the limit of 5000"),
        ("app.js", "!", "past the limit of 100000 operators"),
    ] {
        let workspace = Workspace::with(&[(entry, &format!("\n{}", part.repeat(2_000_000)))]);
        workspace.ruvy(&[entry]).failed(1, &[&format!("{entry}:2"), limit]);
    }
}

#[test]
fn source_just_within_the_limits_does_not_overflow_the_parser() {
    for (entry, source, cause) in [
        ("app.js", format!("{}0", "a => ".repeat(49_000)), "stack"),
        // As JavaScript, each has its brackets too.
        ("app.ts", format!("{}0", "new ".repeat(99_000)), "past the limit"),
        ("app.ts", format!("{}{}", "({a: [".repeat(1_600), "]})".repeat(1_600)), "stack"),
    ] {
        let padded = format!("{source}\n//{}", " ".repeat(600_000));
        Workspace::with(&[(entry, &padded)]).ruvy(&[entry]).failed(1, &[entry, cause]);
    }
}

#[test]
fn a_world_that_is_too_deep_or_too_large_is_refused_with_its_place() {
    let chain = |count, each: fn(usize) -> String| {
        String::from_iter((1..count).map(|n| format!("type t{n} = {};\n", each(n - 1))))
    };
    for (types, limit) in [
        (chain(20_000, |n| format!("t{n}")), "w.wit:101:6: `t100` nests past the limit of 100"),
        (chain(40, |n| format!("tuple<t{n}, t{n}>")), "past the limit of 100000 parts"),
        (format!("type a = {}", "list<".repeat(2_000_000)), "line 2: brackets nest past"),
    ] {
        let world = format!("package a:b; world w {{ type t0 = u8;\n{types} }}");
        let workspace = Workspace::with(&[("w.wit", &world), ("app.js", "")]);
        workspace.ruvy(&["app.js", "--wit=w.wit"]).failed(1, &["w.wit", limit]);
    }
}

/// A stopped process stands for one on a busy machine.
#[test]
fn a_build_is_not_charged_for_time_in_which_it_could_not_run() {
    let workspace = Workspace::with(&[
        (
            "boot.js",
            "const end = Date.now() + 1500;\nwhile (Date.now() < end);\nconsole.log('done');",
        ),
        ("sleeps.rb", "4.times { sleep 1 }"),
        ("app.js", ""),
        ("app.rb", ""),
    ]);
    workspace.build(&["app.js"]);
    let build =
        Background::start(workspace.ruvy_command(&["app.js", "--preload=boot.js", "--timeout=3"]));
    std::thread::sleep(std::time::Duration::from_secs(1));
    build.signal("STOP");
    std::thread::sleep(std::time::Duration::from_secs(4));
    assert_eq!(build.stop("CONT"), Some(0));
    workspace
        .ruvy(&["app.rb", "--preload=sleeps.rb", "--timeout=3"])
        .failed(1, &["sleeps.rb:1", "--timeout"]);
}
