//! Worlds, beyond what a transcript shows: resources, budgets, warm-up, declarations and bad WIT.

#[path = "../../examples/checkout/host/shop.rs"]
mod shop;

use wasmtime::component::{Resource, ResourceType, Val};
use wasmtime::{Config, Engine, Strategy};

use crate::support::host::quick_engine;
use crate::support::typed::{Guest, link};
use crate::support::{REPOSITORY, Workspace, finish};

const ENTRIES: [&str; 2] = ["app.rb", "app.js"];

const STORE: &str = "package test:store;
interface files {
  resource file { constructor(size: u32); size: func() -> u32; merge: static func(a: file, b: file, pad: u8) -> file; }
}
interface tally {
  use files.{file};
  resource counter { constructor(start: u32); add: func(other: borrow<file>) -> u32; zero: static func() -> counter; }
  consume: func(it: counter) -> u32;
  disposed: func() -> u32;
  churn: func(text: string, words: list<string>) -> tuple<counter, list<string>>;
}
world store { import files; use files.{file}; export tally; export open: func() -> tuple<file, string>; }";

const STORE_RUBY: &str = "
Handle = Wit::Files::File
module Tally
  class Counter
    attr_reader :value
    def self.zero = new(0)
    def initialize(start) = @value = start
    def add(from) = @value += from.size
    def dispose = $disposed += 1
  end
  $disposed = 0
  module_function
  def consume(it) = it.value
  def disposed = $disposed
  def churn(text, words) = [Counter.new(Handle.new(text.size).size), words + [text]]
end
def open
  a, b, errors = Handle.new(1), Handle.new(2), []
  Handle.merge(a, b, 256) rescue errors << $!.message
  merged = Handle.merge(a, b, 0)
  a.size rescue errors << $!.class
  Handle.new(9).dispose
  [merged, errors.join('; ')]
end";

const STORE_JAVASCRIPT: &str = "
import { File } from 'test:store/files';
let count = 0;
class Counter {
  static zero() { return new Counter(0) }
  constructor(start) { this.value = start }
  add(from) { return this.value += from.size() }
  [Symbol.dispose]() { count++ }
}
export const tally = {
  Counter, consume: (it) => it.value, disposed: () => count,
  churn: (text, words) => [new Counter(new File(text.length).size()), [...words, text]],
};
export function open() {
  const [a, b, errors] = [new File(1), new File(2), []];
  try { File.merge(a, b, 256) } catch (error) { errors.push(error.message) }
  const merged = File.merge(a, b, 0);
  try { a.size() } catch (error) { errors.push(error.name) }
  new File(9)[Symbol.dispose]();
  return [merged, errors.join('; ')];
}";

/// The host's resource, whose number is its size.
struct File;

#[test]
fn resources_go_both_ways_and_memory_stays_flat() {
    let workspace = Workspace::with(&[
        ("world.wit", STORE),
        ("app.rb", STORE_RUBY),
        ("app.js", STORE_JAVASCRIPT),
    ]);
    for entry in ENTRIES {
        workspace.build(&[entry, "--wit=world.wit"]);
        let linked = link(&quick_engine(), &workspace.read("index.wasm"), |linker| {
            let mut files = linker.instance("test:store/files")?;
            files.resource("file", ResourceType::host::<File>(), |mut store, _| {
                store.data_mut().count -= 1;
                Ok(())
            })?;
            files.func_wrap("[constructor]file", |mut store, (size,): (u32,)| {
                store.data_mut().count += 1;
                Ok((Resource::<File>::new_own(size),))
            })?;
            files.func_wrap("[method]file.size", |_, (file,): (Resource<File>,)| {
                Ok((file.rep(),))
            })?;
            files.func_wrap(
                "[static]file.merge",
                |mut store, (a, b, _): (Resource<File>, Resource<File>, u8)| {
                    store.data_mut().count -= 1;
                    Ok((Resource::<File>::new_own(a.rep() + b.rep()),))
                },
            )
        });
        let mut guest = Guest::new(&linked, &[]);
        let tally = |guest: &mut Guest, name: &str, arguments: &[Val]| {
            guest.call(&format!("test:store/tally#{name}"), arguments)
        };
        let release = |guest: &mut Guest, value: &Val| match value {
            Val::Resource(handle) => handle.resource_drop(&mut guest.store).unwrap(),
            other => panic!("{other:?} is no resource"),
        };

        let Val::Tuple(opened) = guest.call("open", &[]) else { panic!("no tuple") };
        let errors = opened[1].to_wave().unwrap();
        assert!(
            errors.contains("File.merge: pad must be from 0 to 255, not 256; ")
                && errors.ends_with("Error\""),
            "{errors}"
        );
        assert_eq!(guest.store.data().count, 1);
        let counter = tally(&mut guest, "[constructor]counter", &[Val::U32(10)]);
        for total in [13, 16] {
            assert_eq!(
                tally(&mut guest, "[method]counter.add", &[counter.clone(), opened[0].clone()]),
                Val::U32(total)
            );
        }
        assert_eq!(tally(&mut guest, "consume", &[counter]), Val::U32(16));
        let zero = tally(&mut guest, "[static]counter.zero", &[]);
        release(&mut guest, &zero);
        assert_eq!(tally(&mut guest, "disposed", &[]), Val::U32(1));

        let arguments =
            [Val::String("é".repeat(200)), Val::List(vec![Val::String("word".into()); 3])];
        let sizes = [(); 4].map(|()| {
            for _ in 0..25_000 {
                let Val::Tuple(made) = tally(&mut guest, "churn", &arguments) else {
                    panic!("no tuple")
                };
                release(&mut guest, &made[0]);
            }
            guest.store.data().memory
        });
        assert!(sizes[3] - sizes[1] <= 1 << 19, "{entry}: {sizes:?}");
        assert!(
            guest.store.data().count < 20_000,
            "{entry} holds {} files",
            guest.store.data().count
        );
        assert_eq!(tally(&mut guest, "disposed", &[]), Val::U32(100_001));
    }
}

#[test]
fn a_rust_host_calls_the_example_and_gives_it_an_import() {
    let (workspace, engine) = (
        Workspace::copy_of("examples/checkout"),
        Engine::new(Config::new().strategy(Strategy::Winch)).unwrap(),
    );
    for entry in ENTRIES {
        workspace.build(&[entry, "--wit", "wit"]);
        let mut shop = shop::Shop::open(&engine, &workspace.read("index.wasm")).unwrap();
        assert_eq!(
            shop.total([("tea".into(), 2), ("cups".into(), 1)].into_iter()).unwrap(),
            Ok(2100)
        );
        assert_eq!(
            shop.total([("hats".into(), 1)].into_iter()).unwrap(),
            Err("hats is not for sale".into())
        );
        let text = workspace.ruvy(&["inspect", "index.wasm"]).succeeded().text();
        assert!(
            text.contains("World           example:shop/checkout")
                && text.contains("export total: func(lines: list<line>)"),
            "{text}"
        );
    }
}

#[test]
fn calls_are_cheap_and_a_warm_up_makes_the_first_so() {
    let workspace = Workspace::copy_of("benches/programs/typed");
    workspace.write(
        "calls.txt",
        "// Two calls.\ndouble({unit-price: 1, count: 2, name: \"é\"})\n\necho(\"a\")\n",
    );
    let item = |count| {
        Val::Record(vec![
            ("unit-price".into(), Val::U32(250)),
            ("count".into(), Val::U32(count)),
            ("name".into(), Val::String("tea".into())),
        ])
    };
    for (entry, budget) in ENTRIES.into_iter().zip([30_000, 10_000]) {
        workspace.build(&[entry, "--component"]);
        let plain = workspace.read("index.wasm").len();
        workspace.build(&[entry, "--wit=world.wit", "--warmup=calls.txt"]);
        let wasm = workspace.read("index.wasm");
        assert!(wasm.len() * 10 <= plain * 12, "{entry}: {} against {plain}", wasm.len());
        let mut guest = Guest::new(&link(&quick_engine(), &wasm, |_| Ok(())), &[]);
        // Making another object takes JavaScript itself 4,600.
        let [first, _, made, _, same] = ["double", "double", "double", "same", "same"]
            .map(|name| guest.fuel_of(name, &[item(2)]));
        assert!(
            same <= budget && made <= budget.max(11_000) && first <= 2 * budget,
            "{entry}: {first}, {made} and {same}"
        );
        assert_eq!(guest.call("double", &[item(2)]), item(4));
        let fuel = guest.fuel_of("echo", &[Val::String("a".repeat(1 << 20))]);
        assert!(fuel <= 5 << 20, "{entry}: a megabyte took {fuel}");
    }
    let command = [
        "run",
        "-Ccompiler=winch",
        "--invoke",
        "double({unit-price: 1, count: 2, name: \"a\"})",
        "index.wasm",
    ];
    let output = finish(&mut workspace.command("wasmtime", &command), b"").succeeded().text();
    assert_eq!(output, "{unit-price: 1, count: 4, name: \"a\"}\n");
    workspace.write("calls.txt", "\ndouble({count: 2})");
    workspace
        .ruvy(&["app.js", "--wit=world.wit", "--warmup=calls.txt"])
        .failed(1, &["calls.txt", "line 2", "unit-price"]);
}

#[test]
fn an_import_is_an_effect_and_a_failed_assumption_keeps_the_arguments() {
    let workspace = Workspace::with(&[
        (
            "world.wit",
            "package test:effects; world effects { import setting: func(name: string) -> string; export greet: func(name: string) -> string; }",
        ),
        (
            "app.rb",
            "MARK = ENV['MARK'] || '.'\nWORD = Wit.setting('word')\ndef greet(name) = \"#{WORD} #{name}#{MARK}\"",
        ),
        (
            "app.js",
            "import setting from 'setting';\nconst mark = process.env.MARK ?? '.';\nconst word = setting('word');\nexport const greet = (name) => `${word} ${name}${mark}`",
        ),
        ("calls.txt", "greet(\"a\")"),
    ]);
    for entry in ENTRIES {
        workspace
            .ruvy(&[entry, "--wit=world.wit", "--warmup=calls.txt"])
            .failed(1, &["calls.txt", "calls the import setting", entry]);
        workspace.build(&[entry, "--wit=world.wit"]);
        assert!(
            workspace.inspection()["left_to_run_time"]
                .to_string()
                .contains("calls the import setting")
        );
        let linked = link(&quick_engine(), &workspace.read("index.wasm"), |linker| {
            linker.root().func_wrap("setting", |_, (name,): (String,)| Ok((name.repeat(20_000),)))
        });
        for (env, mark) in [(&[][..], "."), (&[("MARK", "!")], "!")] {
            let expected = format!("{} Ada{mark}", "word".repeat(20_000));
            assert!(
                Guest::new(&linked, env).call("greet", &[Val::String("Ada".into())])
                    == Val::String(expected)
            );
        }
    }
}

#[test]
fn a_component_has_plain_exports_too() {
    let workspace = Workspace::with(&[(
        "app.js",
        "console.log('top'); export const applyDiscount = () => console.log('applied')",
    )]);
    assert_eq!(workspace.output_of(&["app.js", "--component", "--export=apply_discount"]), "top\n");
    assert_eq!(
        workspace.run(&["--invoke=apply-discount"], b"").succeeded().text(),
        "top\napplied\n"
    );
    workspace
        .ruvy(&["app.js", "--component", "--export=é"])
        .failed(1, &["cannot export `é` from a component"]);
}

#[test]
fn wit_is_read_with_its_dependencies_and_refused_with_its_place() {
    let workspace = Workspace::with(&[
        (
            "wit/main.wit",
            "\u{feff}package a:main;\r\nworld one { import b:dep/types; import c:dep/types; export engine: interface { go: func() -> u8; } }\r\nworld two {}",
        ),
        ("wit/deps/b/types.wit", "package b:dep; interface types { enum side { left } }"),
        ("wit/deps/c.wit", "package c:dep; interface types { record side { on: bool } }"),
        ("app.js", "export const engine = { go: () => 7 }"),
    ]);
    workspace.ruvy(&["app.js", "--wit=wit"]).failed(1, &["--world", "one, two"]);
    let outcome = workspace.ruvy(&["run", "app.js", "--wit=wit", "--world=one", "--invoke=go()"]);
    assert_eq!(outcome.succeeded().text(), "7\n");
    let text =
        workspace.ruvy(&["types", "--wit=wit", "--world=one", "--lang=ruby"]).succeeded().text();
    assert!(text.contains("module BDepTypes") && text.contains("module CDepTypes"), "{text}");
    for (item, cause) in [
        ("export f: async func();", "it is async"),
        ("import f: func() -> stream<u8>;", "it has a stream"),
        ("export f: func(a: list<future>);", "it has a future"),
        ("export f: func(a: nothing);", "nothing"),
        ("export f func();", "expected"),
    ] {
        workspace.write("bad.wit", format!("package a:b;\nworld w {{\n  {item}\n}}"));
        workspace.ruvy(&["app.js", "--wit=bad.wit"]).failed(1, &["bad.wit:3", cause]);
    }
    workspace.ruvy(&["app.js", "--wit=none.wit"]).failed(1, &["cannot read none.wit"]);
}

#[test]
fn declarations_suit_each_languages_checker() {
    let workspace = Workspace::copy_of("tests/cases/ruby/wit");
    workspace.write("store.wit", STORE);
    for (wit, name) in [("wit", "shapes"), ("store.wit", "store")] {
        for (language, file) in
            [("ruby", format!("{name}/world.rbs")), ("javascript", format!("{name}.d.ts"))]
        {
            workspace.write(
                file,
                workspace.ruvy(&["types", "--wit", wit, "--lang", language]).succeeded().stdout,
            );
        }
        // Debian's RBS is older than Data, and keeps Set apart.
        workspace.write(format!("{name}/core.rbs"), "class Data\nend\nclass Set[T]\nend\n");
        let validate = [
            "-rrbs",
            "-rrbs/cli",
            "-e",
            "RBS::CLI.new(stdout: $stdout, stderr: $stderr).run(ARGV)",
            "--",
            "-I",
            name,
            "validate",
            "--silent",
        ];
        finish(&mut workspace.command("ruby", &validate), b"").succeeded();
    }
    let rbs = String::from_utf8(workspace.read("shapes/world.rbs")).unwrap();
    assert!(
        rbs.contains("def divide: (::Integer a, ::Integer b) -> ::Integer")
            && rbs.contains("type line_cap = :butt | :round_end"),
        "{rbs}"
    );
    workspace.write(
        "use.ts",
        "import log from 'log'; import { File } from 'test:store/files'; import type * as World from 'test:shapes/shapes@1.2.0';
         export const make: typeof World.geometry.make = () => [{ tag: 'path', val: [{ x: new File(1).size(), y: 2 }] }, 'butt', { bold: true }];
         // @ts-expect-error
         log(5);",
    );
    let tsc = format!("{REPOSITORY}/node_modules/.bin/tsc");
    let flags = [
        "--noEmit",
        "--strict",
        "--target",
        "esnext",
        "--module",
        "esnext",
        "--lib",
        "esnext",
        "use.ts",
        "shapes.d.ts",
        "store.d.ts",
    ];
    finish(&mut workspace.command(tsc, &flags), b"").succeeded();
}
