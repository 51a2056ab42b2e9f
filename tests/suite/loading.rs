//! Loading early must not change what a program does.

use crate::support::Workspace;
use crate::support::host::{Host, Setting, quick_engine};

const FLAGS: [&str; 4] = ["--env=KEY=host", "--dir=granted::/granted", "--", "argument"];

/// Builds a program whose `config` has an effect, and returns what a run prints.
#[track_caller]
fn deferred(entry: &str, config: &str, effect: &str) -> String {
    let workspace = Workspace::with(&[
        (
            "app.rb",
            "require 'json'\nrequire_relative 'config'\nrequire_relative 'later'\nputs LATER",
        ),
        ("later.rb", "LATER = VALUE"),
        ("config.rb", config),
        ("app.js", "import './config.js';\nimport './later.js';\nconsole.log(`${later}`);"),
        ("later.js", "globalThis.later = value;"),
        ("config.js", &format!("import fs from 'node:fs';\nglobalThis.{config}")),
        ("granted/file", "contents"),
    ]);
    let stderr = workspace.build(&[entry]).stderr;
    // A config that cannot load without the host's files is also warned of.
    let lines = stderr.lines().filter(|line| !line.contains("/granted"));
    let [note, _built] = lines.collect::<Vec<_>>()[..] else { panic!("{stderr}") };
    assert!(note.starts_with("note: config.") && note.contains(effect), "{config}: {note}");
    workspace.run(&FLAGS, b"input").succeeded().text()
}

#[test]
fn a_ruby_file_with_an_effect_is_left_to_run_time() {
    for (config, effect, output) in [
        ("VALUE = ARGF.argv.first", "arguments", "argument\n"),
        ("VALUE = $stdout.tty?", "stdio", "false\n"),
        ("VALUE = Dir.children('/granted').first", "not embedded", "file\n"),
        ("VALUE = Process.clock_gettime(Process::CLOCK_MONOTONIC) > 0", "clock", "true\n"),
        ("VALUE = ARGV.first", "arguments", "argument\n"),
        ("VALUE = $stdin.read", "stdin", "input\n"),
        ("VALUE = Time.now.year > 2000", "clock", "true\n"),
        ("VALUE = rand < 1", "randomness", "true\n"),
        ("require 'securerandom'; VALUE = SecureRandom.hex.size", "randomness", "32\n"),
        ("VALUE = File.exist?('/granted/file')", "not embedded", "true\n"),
        ("print 'loading '; VALUE = 1", "prints", "loading 1\n"),
    ] {
        assert_eq!(deferred("app.rb", config, effect), output);
    }
}

#[test]
fn a_javascript_file_with_an_effect_is_left_to_run_time() {
    for (config, effect, output) in [
        ("value = process.argv[2]", "arguments", "argument\n"),
        ("value = fs.readFileSync(0, 'utf8')", "stdin", "input\n"),
        ("value = Date.now() > 0", "clock", "true\n"),
        ("value = performance.now() >= 0", "clock", "true\n"),
        ("value = Math.random() < 1", "randomness", "true\n"),
        ("value = crypto.randomUUID().length", "randomness", "36\n"),
        ("value = fs.readFileSync('/granted/file', 'utf8')", "not embedded", "contents\n"),
        ("value = 1; console.log('loading')", "prints", "loading\n1\n"),
    ] {
        assert_eq!(deferred("app.js", config, effect), output);
    }
}

#[test]
fn a_pure_file_runs_at_build_time_unless_told_not_to() {
    let workspace = Workspace::with(&[
        ("app.rb", "require_relative 'slow'\nputs SUM"),
        ("slow.rb", "SUM = (1..100_000).inject { |a, b| a + b }"),
    ]);
    workspace.build(&["app.rb"]);
    assert_eq!(workspace.run(&["--fuel=500000"], b"").succeeded().text(), "5000050000\n");
    workspace.build(&["app.rb", "--defer-requires"]);
    workspace.run(&["--fuel=500000"], b"").failed(152, &["out of fuel"]);
}

/// Each line of two runs' output, side by side.
fn two_runs(workspace: &Workspace, arguments: &[&str]) -> Vec<(String, String)> {
    workspace.build(arguments);
    let [first, second] = [(); 2].map(|()| workspace.run(&[], b"").succeeded().text());
    first.lines().map(str::to_owned).zip(second.lines().map(str::to_owned)).collect()
}

#[test]
fn randomness_is_each_runs_own() {
    let ruby = "p rand, (1..50).to_a.shuffle, Random.new.rand, SecureRandom.hex, OpenSSL::Random.random_bytes(16)";
    let javascript = "[Math.random(), crypto.randomUUID(), crypto.getRandomValues(new Uint32Array(3))].forEach((v) => console.log(v))";
    let workspace = Workspace::with(&[
        ("app.rb", ruby),
        ("pre.rb", &format!("require 'securerandom'; require 'openssl'; {ruby}")),
        ("app.js", javascript),
        ("pre.js", javascript),
    ]);
    for (arguments, lines) in
        [(["app.rb", "--preload=pre.rb"], 5), (["app.js", "--preload=pre.js"], 3)]
    {
        for flag in ["--deterministic", "--component"] {
            let pairs = two_runs(&workspace, &[&arguments[..], &[flag]].concat());
            assert!(
                pairs.len() == lines && pairs.iter().all(|(first, second)| first != second),
                "{pairs:?}"
            );
        }
    }
}

#[test]
fn an_explicit_seed_holds() {
    let workspace = Workspace::with(&[
        ("app.rb", "p rand(1000); srand(7); p rand(1000)"),
        ("pre.rb", "srand(7)"),
    ]);
    let same = || ("175".to_owned(), "175".to_owned());
    assert_eq!(two_runs(&workspace, &["app.rb", "--preload=pre.rb"]), [same(), same()]);
}

#[test]
fn the_watch_cannot_be_seen() {
    let workspace = Workspace::with(&[
        ("app.rb", "require_relative 'look'\np SEEN\n__END__\ndata"),
        (
            "look.rb",
            "SEEN = [DATA.read, ENV.method(:[]).source_location, $stdout.singleton_methods, caller.last, defined?(ARGV)]",
        ),
    ]);
    let seen = "[\"data\", nil, [], \"/ruvy/app/app.rb:1:in '<main>'\", \"constant\"]\n";
    assert_eq!(workspace.output_of(&["app.rb"]), seen);
}

#[test]
fn an_export_flushes_every_stream_and_says_why_it_cannot_follow_start() {
    let workspace =
        Workspace::with(&[("app.rb", "def go = IO.new(1, 'w', autoclose: false).print('kept')")]);
    workspace.build(&["app.rb", "--export=go"]);
    let mut running =
        Host::new(&quick_engine(), &workspace.read("index.wasm")).instantiate(&Setting::default());
    running.call("go").unwrap();
    assert_eq!(running.output(), "kept");
    running.call("_start").unwrap();
    assert!(running.call("go").is_err());
    assert!(running.output().contains("error: this instance has ended"), "{}", running.output());
}
