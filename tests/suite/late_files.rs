//! What a warm-up leaves behind must not show in a run that takes another way.

use crate::support::Workspace;
use crate::support::host::{Host, Setting, quick_engine};

const RUBY: &str = "ALL = []
class Format; def self.name = 'format'; end
class Watched; def self.inherited(child) = ALL << child; end
module Loud; def self.included(other) = ALL << other; end
def greet = 'hello'
%w[a b c d e f g h].each { require_relative \"late/#{it}\" } if gets == 'sample'
p ALL, Format.name, greet, 1.succ, defined?(Twin)";

#[test]
fn a_ruby_file_that_does_more_than_define_is_compiled_and_left() {
    let late = [
        "ALL << 1",
        "class Format; def self.name = 'patched'; end",
        "class Child < Watched; end",
        "class Noisy; include Loud; end",
        "def greet = 'patched'",
        "at_exit { puts 'hook' }",
        "SAME = ALL\nSIZE = SAME.push(2).size",
        "class Twin; def a = 1; end",
    ];
    let workspace = Workspace::with(&[
        ("app.rb", RUBY),
        ("late/twin.rb", "class Twin; def b = 2; end"),
        ("sample", "sample"),
    ]);
    ('a'..).zip(late).for_each(|(name, source)| workspace.write(format!("late/{name}.rb"), source));
    let stderr = workspace.build(&["app.rb", "--warmup=sample", "--include=late"]).stderr;
    assert_eq!(stderr.matches("but leaves it to run").count(), late.len(), "{stderr}");
    let output = workspace.run(&[], b"other").succeeded().text();
    assert_eq!(output, "[]\n\"format\"\n\"hello\"\n2\nnil\n");
    let output = workspace.run(&[], b"sample").succeeded().text();
    assert_eq!(output, "[1, Child, Noisy, 2]\n\"patched\"\n\"patched\"\n2\n\"constant\"\nhook\n");
}

#[test]
fn what_only_defines_is_carried_and_so_are_the_libraries_of_what_is_left() {
    let methods = String::from_iter((0..300).map(|n| format!("def m{n}(a) = [a, {n}].sum\n")));
    let workspace = Workspace::with(&[
        (
            "app.rb",
            "ALL = []\nmodule App; end\ngets\nrequire_relative 'plain'\nrequire_relative 'joins'\np App::Table.new.size, ALL",
        ),
        (
            "plain.rb",
            "require_relative 'inner'
             module App
               class Table < Base
                 include Comparable
                 ROWS = (1..50_000).map { |n| n.to_s }.freeze
                 Row = Struct.new(:a) { def b = a }
                 attr_reader :name
                 def size = ROWS.size
                 private def hidden = ALL << 0
               end
             end",
        ),
        ("inner.rb", "class App::Base; end"),
        ("joins.rb", &format!("require 'erb'\nclass Joiner\n{methods}end\nALL << ERB.name")),
        ("sample", ""),
    ]);
    let stderr = workspace.build(&["app.rb", "--warmup=sample"]).stderr;
    assert!(stderr.contains("compiles joins.rb") && !stderr.contains("plain.rb"), "{stderr}");
    let outcome = workspace.run(&["--stats"], b"").succeeded();
    assert_eq!(outcome.text(), "50000\n[\"ERB\"]\n");
    assert!(outcome.fuel() < 3_000_000, "{}", outcome.stderr);
}

#[test]
fn a_javascript_module_that_does_more_than_define_is_left() {
    let workspace = Workspace::with(&[
        (
            "app.js",
            "import fs from 'node:fs';\nimport { all } from './all.js';
             if (fs.readFileSync(0, 'utf8') === 'sample') { await import('./outer.js'); await import('./patch.cjs'); }
             console.log(all, [].last);",
        ),
        ("all.js", "export const all = [];"),
        ("outer.js", "import './joins.js';"),
        ("joins.js", "import { all } from './all.js';\nall.push(1);"),
        ("patch.cjs", "Array.prototype.last = 2;"),
        ("sample", "sample"),
    ]);
    let stderr = workspace.build(&["app.js", "--warmup=sample"]).stderr;
    assert!(stderr.contains("joins.js:2 does more") && stderr.contains("patch.cjs:1"), "{stderr}");
    assert_eq!(workspace.run(&[], b"other").succeeded().text(), "[] undefined\n");
    assert_eq!(workspace.run(&[], b"sample").succeeded().text(), "[ 1 ] 2\n");
}

#[test]
fn each_call_reads_stdin_afresh() {
    let workspace = Workspace::with(&[
        ("app.rb", "def count = puts(ARGF.each_line.map { \"#{$.} #{it}\" })"),
        (
            "app.js",
            "import { createInterface } from 'node:readline';\nconst { stdin } = process;\nlet calls = 0;
             export async function count() {
               if (calls++ % 2) for await (const line of createInterface(stdin)) console.log(`1 ${line}`);
               else for await (const part of stdin) console.log(`1 ${part}`);
             }",
        ),
        ("sample", "one\ntwo\n"),
    ]);
    for (entry, second) in [("app.rb", "2 more\n"), ("app.js", "1 more\n")] {
        workspace.build(&[entry, "--export=count", "--warmup=sample"]);
        let mut running = Host::new(&quick_engine(), &workspace.read("index.wasm"))
            .instantiate(&Setting::input("real"));
        running.call("count").unwrap();
        assert_eq!(running.output(), "1 real\n");
        let (wasi, output) = Setting::input("more").wasi();
        *running.store.data_mut() = wasi;
        running.call("count").unwrap();
        assert_eq!(output.contents(), second);
    }
}
