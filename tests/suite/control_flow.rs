//! Seeded random nestings of Ruby's control flow, against the unpatched engine.

use fastrand::Rng;

use crate::support::Workspace;
use crate::support::host::{Host, Setting, quick_engine, stock_ruby};

const PROGRAMS: u64 = 600;

/// The stock engine traps on much more than this.
const DEPTH: u32 = 6;

/// Each `@` is a nested statement, and `#` a number that marks the place.
const NESTINGS: [&str; 20] = [
    "@; @",
    "@; log #; @",
    "begin; @; rescue IOError => e; log e.message; @; end",
    "begin; @; ensure; log #; @; end",
    "begin; @; rescue ArgumentError; log #; else; @; ensure; log #; end",
    "again do |tries| begin; @; rescue IOError; retry if tries.shift; end end",
    "log catch(:tag) { @; # }",
    "log [1, 2].each { @; break # }",
    "log [1, 2].map { @; next # }",
    "{ a: 1 }.each { @ }",
    "log [2, 1].sort_by { @; it }",
    "log 'ab'.gsub(/a/) { @; '#' }",
    "log -> { { a: 1 }.each { @; return # } }.call",
    "log [Shown.new { @ }].inspect",
    "log Fiber.new { @; # }.resume",
    "Fiber.new { log #; @; Fiber.yield; @ }.then { |f| f.resume; @; f.resume if f.alive? }",
    "log Enumerator.new { |y| @; y << #; @; y << 0 }.then { |e| [e.next, e.next] }",
    "['kept #'.dup].each { |text| @; log text }",
    "Mutex.new.synchronize { @ }",
    "log instance_eval { @; # }",
];

const LEAVES: [&str; 10] = [
    "log #",
    "log #",
    "log Array.new(20) { it.to_s }.last",
    "log $!&.message",
    "raise IOError, '#'",
    "raise ArgumentError, '#'",
    "throw :tag, #",
    "Fiber.yield",
    "Integer('x#')",
    "GC.start(full_mark: false)",
];

const PREAMBLE: &str = "
def log(value) = $log << value
def again = yield([true])
class Shown
  def initialize(&block) = @block = block
  def inspect = (@block.call; 'shown')
end
def program(seed, stress)
  $log = []
  GC.stress = 1 if stress
  yield
rescue StandardError => e
  log [e.class, e.message, e.cause&.message]
ensure
  GC.stress = false
  puts \"#{seed}: #{$log}\"
end
";

/// Collecting changes no result, and the stock engine frees objects that only a waiting Fiber holds.
const STOCK: &str = "
GC.disable
%i[start stress=].each { |name| GC.define_singleton_method(name) { |*| } }
load '/granted/app.rb'
";

fn statement(random: &mut Rng, depth: u32) -> String {
    let forms: &[_] =
        if depth == 0 || (depth < DEPTH && random.u8(..5) == 0) { &LEAVES } else { &NESTINGS };
    let form = forms[random.usize(..forms.len())];
    let fill = |letter| match letter {
        '@' => format!("({})", statement(random, depth - 1)),
        '#' => random.u16(..1000).to_string(),
        other => other.into(),
    };
    form.chars().map(fill).collect()
}

#[test]
fn random_nestings_do_what_the_stock_engine_does() {
    let programs = (0..PROGRAMS).map(|seed| {
        format!(
            "program({seed}, {}) {{ {} }}\n",
            seed % 20 == 0,
            statement(&mut Rng::with_seed(seed), DEPTH)
        )
    });
    let source = PREAMBLE.to_owned() + &programs.collect::<String>();
    // Run deep as well, so that the programs straddle the ends of stack segments.
    let deep = source
        .replace("  yield\nrescue", "  nest(seed % 300, &)\nrescue")
        .replace("stress)", "stress, &)")
        + "BEGIN { def nest(depth, &) = depth.zero? ? yield : [0].each { nest(depth - 1, &) } }";
    let workspace =
        Workspace::with(&[("app.rb", &source), ("deep.rb", &deep), ("stock.rb", STOCK)]);

    let setting = Setting { directory: Some(workspace.path("")), ..Setting::default() };
    let (stock, outcome) =
        Host::stock(&quick_engine(), &stock_ruby()).load(&setting, "/granted/stock.rb");
    let expected = stock.output();
    assert!(
        outcome.is_ok() && expected.lines().count() as u64 == PROGRAMS,
        "{outcome:?}\n{expected}"
    );

    for entry in ["app.rb", "deep.rb"] {
        let actual = workspace.output_of(&[entry]);
        expected
            .lines()
            .zip(actual.lines())
            .for_each(|(expected, actual)| assert_eq!(actual, expected));
        assert_eq!(actual.len(), expected.len());
    }
}
