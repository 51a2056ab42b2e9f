//! Shared engines, beyond the cases that run on one.

use wasmtime::Module;

use crate::support::host::{Host, Setting, quick_engine};
use crate::support::{Outcome, REPOSITORY, Workspace, finish, whole_engine};

fn ruvy(workspace: &Workspace, line: &str) -> Outcome {
    workspace.ruvy(&Vec::from_iter(line.split(' ')))
}

/// Builds on engine.wasm, and runs there.
#[track_caller]
fn output_of(workspace: &Workspace, build: &str, run: &str) -> String {
    ruvy(workspace, &format!("build --engine engine.wasm {build}")).succeeded();
    let flags = Vec::from_iter(["--engine=engine.wasm"].into_iter().chain(run.split_whitespace()));
    workspace.run(&flags, b"").succeeded().text()
}

#[test]
fn hello_world_is_small_and_a_wrong_engine_is_told_on_any_host() {
    let workspace =
        Workspace::with(&[("a.rb", "puts 'ruby'"), ("a.js", "console.log('javascript')")]);
    let node = format!("{REPOSITORY}/examples/hosts/node.mjs");
    for (entry, language, other) in [("a.rb", "ruby", "javascript"), ("a.js", "javascript", "ruby")]
    {
        let [own, other] = [language, other].map(|name| whole_engine(name).to_str().unwrap());
        workspace.build(&[entry, "--engine", own]);
        assert!(
            workspace.read("index.wasm").len() <= 32_000,
            "{}",
            workspace.read("index.wasm").len()
        );
        let engine = workspace.ruvy(&["inspect", own, "--json"]).succeeded().stdout;
        let engine: serde_json::Value = serde_json::from_slice(&engine).unwrap();
        let hash = engine["engine_hash"].as_str().unwrap();
        assert_eq!(
            (&workspace.inspection()["engine_hash"], &engine["is_engine"]),
            (&hash.into(), &true.into())
        );
        assert!(ruvy(&workspace, "inspect index.wasm").succeeded().text().contains(hash));

        let hosts = |engine: &str| {
            let preload = format!("--preload=ruvy-engine={engine}");
            [
                workspace.ruvy_command(&[
                    "run",
                    "index.wasm",
                    "--compiler=winch",
                    "--engine",
                    engine,
                ]),
                workspace.command("wasmtime", &["run", "-Ccompiler=winch", &preload, "index.wasm"]),
                workspace
                    .command("node", &["--no-warnings", &node, "--engine", engine, "index.wasm"]),
            ]
            .map(|mut command| finish(&mut command, b""))
        };
        for outcome in hosts(own) {
            assert_eq!(outcome.succeeded().text(), format!("{language}\n"));
        }
        for outcome in hosts(other) {
            outcome.failed(1, &["was built on the engine", &hash[..16]]);
            assert_eq!((outcome.stderr.lines().count(), outcome.text()), (1, String::new()));
        }
    }
}

#[test]
fn the_cart_is_small_and_what_an_engine_lacks_is_named() {
    let workspace = Workspace::copy_of("examples/cart");
    ruvy(&workspace, "engine --lang ruby -r json -r bigdecimal").succeeded();
    workspace.build(&["app.rb"]);
    let order = workspace.read("order.json");
    let whole = workspace.run(&[], &order).succeeded().stdout;
    workspace.build(&["app.rb", "--engine=engine.wasm"]);
    assert!(
        workspace.read("index.wasm").len() <= 256_000,
        "{}",
        workspace.read("index.wasm").len()
    );
    assert_eq!(workspace.run(&["--engine=engine.wasm"], &order).succeeded().stdout, whole);

    workspace.write("zip.rb", "def later = require('zlib')");
    ruvy(&workspace, "zip.rb --engine engine.wasm")
        .failed(1, &["engine.wasm lacks zlib", "zip.rb:1", "`ruvy engine` -r zlib"]);
    ruvy(&workspace, "app.rb --engine engine.wasm --stdlib all")
        .failed(1, &["`ruvy engine` --stdlib all"]);
    // A program can hold a library that is only Ruby.
    workspace.write(
        "words.rb",
        "require 'shellwords'\nputs %w[a b\\ c].shelljoin, Time.at(0, in: 'Z').year",
    );
    assert_eq!(output_of(&workspace, "words.rb", ""), "a b\\ c\n1970\n");

    workspace.write("a.js", "console.log(new URL('http://a/b').pathname)");
    ruvy(&workspace, "a.js --engine engine.wasm").failed(1, &["engine.wasm: it is for ruby"]);
    ruvy(&workspace, "engine --lang javascript -r node:path").succeeded();
    ruvy(&workspace, "a.js --engine engine.wasm")
        .failed(1, &["lacks URL", "a.js", "`ruvy engine` --stdlib all"]);
}

#[test]
fn a_ruby_engine_has_the_platforms_gems_preloads_and_files() {
    let workspace = Workspace::with(&[
        ("Gemfile", "gem 'liquid'"),
        ("lib/util.rb", "PLATFORM = ENV['TIER']\ndef rates = File.read(File.join(__dir__, '../rates.txt'))"),
        ("rates.txt", "the platform's"),
        ("tenant/lib/util.rb", "OWN = 1"),
        (
            "tenant/app.rb",
            "#!/usr/bin/ruby -w\nrequire 'liquid'\nrequire_relative 'lib/util'\nx = 5
             puts Liquid::Template.parse('{{ 1 | plus: 1 }}').render, PLATFORM, OWN, rates, File.read('rates.txt'), ENV['TIER']
             p __FILE__ == $0, Process.argv0, $VERBOSE, TOPLEVEL_BINDING.local_variable_get(:x) == x, DATA.read\n__END__\ndata",
        ),
        ("tenant/rates.txt", "the tenant's"),
    ]);
    finish(
        &mut workspace
            .command("ruby", &["-rbundler", "-e", "Bundler.definition.lock('Gemfile.lock')"]),
        b"",
    )
    .succeeded();
    ruvy(
        &workspace,
        "engine --lang ruby --gemfile Gemfile --preload lib --include rates.txt --env TIER=gold",
    )
    .succeeded();
    std::fs::remove_file(workspace.path("Gemfile")).unwrap();
    let rest = "true\n\"/ruvy/app/app.rb\"\ntrue\ntrue\n\"data\"\n";
    let expected =
        |rates, tier| format!("2\ngold\n1\nthe platform's\nthe {rates}'s\n{tier}\n{rest}");
    assert_eq!(output_of(&workspace, "tenant/app.rb", ""), expected("platform", "gold"));
    assert!(!workspace.inspection()["files"].to_string().contains("liquid"));
    let output =
        output_of(&workspace, "tenant/app.rb --include tenant/rates.txt", "--env TIER=tin");
    assert_eq!(output, expected("tenant", "tin"));
    ruvy(&workspace, "tenant/app.rb --engine engine.wasm --env TIER=tin")
        .failed(1, &["cannot change TIER"]);
}

#[test]
fn a_javascript_engine_offers_its_packages_and_a_program_adds_locales() {
    let (platform, tenant) =
        (Workspace::with(&[("pre.js", "var tier = 'gold'")]), Workspace::new());
    ["zod", "yaml"].iter().for_each(|name| platform.add_package(name));
    ruvy(&platform, "engine --lang javascript --stdlib all -r zod -r yaml --preload pre.js")
        .succeeded();
    tenant.write("engine.wasm", platform.read("engine.wasm"));
    tenant.write("a.mjs", "import { z } from 'zod'; import { parse } from 'yaml'; console.log(z.number().parse(parse('2')), tier)");
    assert_eq!(output_of(&tenant, "a.mjs", ""), "2 gold\n");
    assert!(tenant.read("index.wasm").len() < 100_000, "{}", tenant.read("index.wasm").len());
    tenant.write("b.cjs", "console.log(require('yaml').parse('[1]'), (1234.5).toLocaleString('de'), (1234.5).toLocaleString('en'))");
    assert_eq!(output_of(&tenant, "b.cjs", ""), "[ 1 ] 1.234,5 1,234.5\n");

    tenant.write("node_modules/yaml/package.json", r#"{"version": "0.0.1"}"#);
    tenant.write("node_modules/yaml/index.js", "exports.parse = () => 7");
    assert_eq!(output_of(&tenant, "a.mjs", ""), "7 gold\n");
}

#[test]
fn programs_share_nothing_and_draw_fresh_numbers() {
    let workspace = Workspace::with(&[
        ("a.rb", "def count = puts(($n = ($n || 0) + 1), rand(1 << 60))"),
        (
            "a.js",
            "export function count() { console.log(globalThis.n = (globalThis.n ?? 0) + 1); console.log(Math.random()) }",
        ),
    ]);
    for (entry, language) in [("a.rb", "ruby"), ("a.js", "javascript")] {
        let (path, engine) = (whole_engine(language), quick_engine());
        workspace.build(&[entry, "--export=count", "--engine", path.to_str().unwrap()]);
        let program = Module::new(&engine, workspace.read("index.wasm")).unwrap();
        let host = Host::new(&engine, &std::fs::read(path).unwrap());
        let [first, second] = [(); 2].map(|()| {
            let mut running = host.instantiate_with(&program, &Setting::default());
            (0..2).for_each(|_| running.call("count").unwrap());
            assert_eq!(Vec::from_iter(running.output().lines().step_by(2)), ["1", "2"]);
            running.output()
        });
        assert_ne!(first, second);

        let mut running = host.instantiate(&Setting::default());
        let shared = running.instance;
        for is_first in [true, false] {
            running.instance = host.link(&program, shared, &mut running.store);
            assert_eq!(running.call("count").is_ok(), is_first);
        }
        assert!(
            running
                .output()
                .ends_with("another program has this instance of the engine; give each its own\n")
        );
    }
}

#[test]
fn a_file_that_is_no_whole_engine_is_refused() {
    let workspace = Workspace::with(&[("a.js", "console.log(1)")]);
    let engine = std::fs::read(whole_engine("javascript")).unwrap();
    workspace.write("engine.wasm", &engine);
    ruvy(&workspace, "a.js -o whole.wasm").succeeded();
    assert_eq!(output_of(&workspace, "a.js", ""), "1\n");
    let mut flipped = engine.clone();
    flipped[engine.len() / 2] ^= 1;
    for (bytes, cause) in [
        (engine[..engine.len() / 2].to_vec(), "truncated or damaged"),
        (engine[..engine.len() - 1].to_vec(), "truncated or damaged"),
        (flipped, "truncated or damaged"),
        (Vec::new(), "not a WebAssembly file"),
        (wat::parse_str("(module)").unwrap(), "not an engine that Ruvy made"),
        (workspace.read("whole.wasm"), "it is a program"),
    ] {
        workspace.write("bad.wasm", bytes);
        ruvy(&workspace, "a.js --engine bad.wasm").failed(1, &["bad.wasm", cause]);
        ruvy(&workspace, "run index.wasm --engine bad.wasm").failed(1, &["bad.wasm", cause]);
    }
    ruvy(&workspace, "run index.wasm").failed(1, &["name that file with --engine"]);
    ruvy(&workspace, "run engine.wasm").failed(1, &["it is an engine"]);
    ruvy(&workspace, "run whole.wasm --engine engine.wasm").failed(1, &["holds its own engine"]);
    ruvy(&workspace, "a.js --engine engine.wasm -o engine.wasm")
        .failed(1, &["refusing to overwrite"]);
}
