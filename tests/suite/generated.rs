//! Seeded projects with effects in every kind of place, which must behave the same with a snapshot
//! and without one. `RUVY_SEEDS=N` tries N times as many.

use fastrand::Rng;

use crate::support::Workspace;
use crate::support::host::{Host, Setting, quick_engine};

/// What a language's programs are made from. `@` stands for code, and `%` for a variable's name.
struct Grammar {
    extension: &'static str,
    /// Expressions that a snapshot may keep.
    quiet: &'static [&'static str],
    /// Expressions that end an early run. Those with `fresh` must differ between any two runs.
    effects: &'static [&'static str],
    /// Ways to run an expression, and to log its value.
    places: &'static [&'static str],
    head: &'static str,
    /// Loads the file `@`, and the package.
    loads: [&'static str; 2],
    package: [(&'static str, &'static str); 2],
    tail: &'static str,
}

const RUBY: Grammar = Grammar {
    extension: "rb",
    quiet: &[
        "ENV['%']",
        "ENV.key?('%')",
        "ENV.fetch('%', 'none')",
        "(ENV['%'] = 'written')",
        "(ENV['%'] ||= 'default')",
        "ENV.delete('%')",
        "ENV.keys.sort",
        "(File.expand_path('~') rescue 'homeless')",
        "defined?(LATER)",
        "(1..30_000).sum { it * it }",
        "__LINE__",
        "caller(0, 1)",
    ],
    effects: &[
        "ARGV.dup",
        "$*.size",
        "ARGF.argv.size",
        "Object.const_get(:ARGV).first",
        "$stdin.gets",
        "$stdout.tty?",
        "print('printed ')",
        "warn('warned')",
        "Dir['/granted/*']",
        "Dir.children('/').include?('granted')",
        "File.exist?('/granted/a')",
        "\"fresh #{rand}\"",
        "\"fresh #{Random.urandom(8).inspect}\"",
        "\"fresh #{Time.now.strftime('%s%N')}\"",
        "\"fresh #{[*1..30].shuffle}\"",
    ],
    places: &[
        "$log << (@)",
        "$log << Fiber.new { @ }.resume",
        "$log << Enumerator.new { |values| values << (@) }.next",
        "[1].each { $log << (@) }",
        "Class.new { define_singleton_method(:inherited) { |_| $log << (@) } }.then { Class.new(it) }",
        "begin; raise 'first'; rescue => e; $log << (@) << $!.message; ensure $log << :ensured; end",
        "$log << 'ab'.gsub(/a/) { (@).to_s + $& }",
        "at_exit { p((@)) unless $log.empty? }",
    ],
    head: "$log ||= []",
    loads: ["require_relative '@'", "require 'parcel'"],
    package: [
        ("vendor/bundle/gems/parcel-1.0/lib/parcel.rb", ""),
        (
            "vendor/bundle/specifications/parcel-1.0.gemspec",
            "# stub: parcel 1.0 ruby lib\nGem::Specification.new('parcel', '1.0')",
        ),
    ],
    tail: "LATER = 1\n$log.each { p it }\np ENV.to_h.sort",
};

const JAVASCRIPT: Grammar = Grammar {
    extension: "js",
    quiet: &[
        "process.env.%",
        "'%' in process.env",
        "(process.env.% = 'written')",
        "(process.env.% ??= 'default')",
        "delete process.env.%",
        "Object.keys(process.env).sort()",
        "Array.from({ length: 30000 }, (_, n) => n).length",
        "new Error().stack.match(/\\w+\\.js:\\d+:\\d+/)[0]",
    ],
    effects: &[
        "process.argv.slice(2)",
        "fs.readFileSync(0, 'utf8')",
        "console.log('printed')",
        "fs.existsSync('/granted/a')",
        "`fresh ${Math.random()}`",
        "`fresh ${crypto.randomUUID()}`",
        "void setTimeout(() => log.push('timer'))",
    ],
    places: &[
        "log.push(@);",
        "[1].forEach(() => log.push(@));",
        "queueMicrotask(() => log.push(@));",
        "log.push(await (@));",
        "Promise.resolve().then(() => 0).then(() => log.push(@));",
        "log.push((function* () { yield @; })().next().value);",
        "(async () => { await null; log.push(@); })();",
        "try { throw 1; } catch { log.push(@); } finally { log.push('finally'); }",
    ],
    head: "import fs from 'node:fs';\nglobalThis.log ??= [];",
    loads: ["import './@.js';", "import 'parcel';"],
    package: [
        ("node_modules/parcel/index.js", ""),
        ("node_modules/parcel/package.json", r#"{"type": "module"}"#),
    ],
    tail: "log.push(hoisted());\nsetTimeout(() => [...log, Object.entries(process.env).sort()].forEach((each) => console.log(JSON.stringify(each))), 2);\n\
           function hoisted() { return 'end'; }",
};

const NAMES: [&str; 4] = ["A", "AB", "B", "HOME"];

fn pick(rng: &mut Rng, choices: &[&'static str]) -> &'static str {
    choices[rng.usize(..choices.len())]
}

fn source(grammar: &Grammar, rng: &mut Rng, loads: &[String]) -> String {
    let statement = |rng: &mut Rng| {
        let choices = if rng.u8(..7) == 0 { grammar.effects } else { grammar.quiet };
        let expression = pick(rng, choices).replace("%s%N", "\0").replace('%', pick(rng, &NAMES));
        pick(rng, grammar.places).replace('@', &expression.replace('\0', "%s%N"))
    };
    let mut lines: Vec<_> = (0..rng.usize(1..4)).map(|_| statement(rng)).collect();
    loads.iter().for_each(|load| lines.insert(rng.usize(..=lines.len()), load.clone()));
    format!("{}\n{}\n", grammar.head, lines.join("\n"))
}

fn check(grammar: &Grammar, seed: u64) {
    let (rng, workspace) = (&mut Rng::with_seed(seed), Workspace::with(&grammar.package));
    let (file, extension) = (|name| grammar.loads[0].replace('@', name), grammar.extension);
    let entry = format!("app.{extension}");
    let sources = [
        (grammar.package[0].0.to_owned(), source(grammar, rng, &[])),
        (format!("inner.{extension}"), source(grammar, rng, &[])),
        (format!("outer.{extension}"), source(grammar, rng, &[file("inner")])),
        (
            entry.clone(),
            source(grammar, rng, &[file("outer"), grammar.loads[1].into()]) + grammar.tail,
        ),
    ];
    sources.iter().for_each(|(name, text)| workspace.write(name, text));
    ["one/a", "two/b"].iter().for_each(|name| workspace.write(name, ""));
    let default = pick(rng, &["--env=A=1", "--env=B=", "-q"]);
    let [snapshot, plain] = ["--debug", "--no-snapshot"].map(|flag| {
        workspace.build(&[&entry, default, flag]);
        Host::new(&quick_engine(), &workspace.read("index.wasm"))
    });

    let mut seen_fresh = Vec::new();
    for round in 0..8 {
        let mut env = Vec::new();
        for name in NAMES {
            if round > 1 && rng.u8(..3) == 0 {
                env.push((name.to_string(), pick(rng, &["1", "", "/x"]).to_owned()));
            }
        }
        let setting = Setting {
            env,
            args: vec![format!("word{round}"); round % 3],
            stdin: format!("line {round}\nmore\n").into(),
            directory: ["one", "two"].get(round % 3).map(|name| workspace.path(name)),
        };
        let [ours, theirs] = [&snapshot, &plain].map(|host| {
            let output = host.start(&setting).output();
            let (fresh, steady): (Vec<_>, Vec<_>) =
                output.lines().map(str::to_owned).partition(|line| line.contains("fresh"));
            assert!(
                fresh.iter().all(|line| !seen_fresh.contains(line)),
                "seed {seed} froze {fresh:?}: {sources:#?}"
            );
            seen_fresh.extend(fresh.clone());
            (fresh.len(), steady)
        });
        assert_eq!(ours, theirs, "seed {seed} with {default} and {:?}: {sources:#?}", setting.env);
    }
}

fn seeds(count: u64) -> std::ops::Range<u64> {
    0..count * std::env::var("RUVY_SEEDS").map_or(1, |factor| factor.parse().unwrap())
}

#[test]
fn ruby_projects_behave_as_they_do_with_no_snapshot() {
    seeds(8).for_each(|seed| check(&RUBY, seed));
}

#[test]
fn javascript_projects_behave_as_they_do_with_no_snapshot() {
    seeds(40).for_each(|seed| check(&JAVASCRIPT, seed));
}
