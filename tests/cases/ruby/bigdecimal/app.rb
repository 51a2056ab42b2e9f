# Prints a digest of many seeded operations, which must match native Ruby's.
# With an argument it prints each one.
#
# The one for old engines is compared with 3.1.1. That is wrong in places, so these are checked in
# exact.rb instead: `to_i` of a large negative number, `precision` below 1, rounding up when
# every digit goes, remainders of very long numbers, and remainders by infinity.
require "bigdecimal"
require "bigdecimal/math"
require "bigdecimal/util"
require "digest"
require "json"

RANDOM = Random.new(20)
MODES = %i[up down half_up half_down half_even ceiling floor].freeze
SPECIALS = %w[0 -0 NaN Infinity -Infinity 1 -2.5].map { |text| BigDecimal(text) }
RESULTS = Hash.new { |results, name| results[name] = [] }

def digits(most) = Array.new(RANDOM.rand(1..most)) { "0001234555567899"[RANDOM.rand(16)] }.join
def text = "#{["", "-"][RANDOM.rand(2)]}#{digits(14)}.#{digits(14)}#{["", "e#{RANDOM.rand(-12..12)}"][RANDOM.rand(2)]}"

def check(name, *inputs)
  result = begin
    yield(*inputs)
  rescue StandardError => e
    e.class
  end
  RESULTS[name] << "#{name} #{inputs.inspect} #{result.inspect}"
end

500.times do
  a, b = Array.new(2) { BigDecimal(text) }
  whole = RANDOM.rand(-99..99)
  float = RANDOM.rand(1..999_999) / 1000.0
  places = RANDOM.rand(-4..12)
  count = RANDOM.rand(1..25)
  %i[+ - * <=> == < >= div].product([b, whole, float]) { |name, other| check(name, a, other) { a.send(name, other) } }
  %i[% remainder divmod].product([b.round(4), whole, float]) do |name, other|
    check(name, a, other) { a.send(name, other) }
  end
  %i[+ - * <=> ==].product([whole, float]) { |name, other| check("coerced #{name}", other, a) { other.send(name, a) } }
  %i[add sub mult].each { |name| check(name, a, b, count) { a.send(name, b, count) } }
  # How many digits a quotient has by default differs between versions of BigDecimal.
  check("/", a, b) { (a / b).mult(1, 7) }
  check("exact /", a, b) { a * 8 / BigDecimal("0.64") }
  check("div to digits", a, b, count) { a.div(b, count) }
  check("**", a) { a**(whole % 5) }
  check("sqrt", a) { a.abs.sqrt(30).mult(1, 25) }
  MODES.each { |mode| check("round #{mode}", a, places) { a.round([places, -a.exponent].max, mode) } }
  %i[round floor ceil truncate].each { |name| check(name, a, places) { [a.send(name), a.send(name, places)] } }
  %i[to_f to_r fix frac abs -@ sign exponent scale n_significant_digits split].each do |name|
    check(name, a) { a.send(name) }
  end
  check("magnitude", a) { [a.abs.to_i, a.abs.to_digits, (a.abs + 1).precision] }
  check("to_s", a) { [a.to_s("F"), a.to_s("+E"), a.to_s(" 4"), a.frac.to_s("3F"), a.to_json] }
  check("from numbers", float, whole) { [float.to_d, BigDecimal(float, 4), Rational(whole, 7).to_d(count)] }
  check("Marshal and hash", a) { { Marshal.load(Marshal.dump(a)) => true }[a] }
end

SPECIALS.product(SPECIALS, %i[+ - * / <=> == > % remainder divmod]) do |a, b, name|
  next if (a.zero? || b.infinite?) && %i[% remainder divmod].include?(name)

  check("special", a, name, b) { a.send(name, b) }
end
SPECIALS.product(%i[to_s to_i to_f nan? infinite? zero? sign split abs -@ round fix frac]) do |a, name|
  check("special", a, name) { a.send(name) }
end
SPECIALS.product([-1, 0, 2, 3]) { |a, times| check("special", a, times) { (a**times).round(5) + 0 } }
["", " 1 ", "1_000.5", ".5", "1e", "1d2", "+-1", "1.5x", "0x1", "1__0", "-.1E+2", "nan", nil, 1r].each do |input|
  check("parsing", input) { BigDecimal(input) }
  check("parsing", input) { [BigDecimal(input, exception: false), input.to_s.to_d] }
end
%w[2.5 3.5 -2.5 0.125].product(%i[up down even]) do |value, half|
  check("half", value, half) do
    BigDecimal(value).round(half:)
  end
end
check("modes") do
  BigDecimal.save_rounding_mode do
    BigDecimal.mode(BigDecimal::ROUND_MODE, :banker) && BigDecimal("2.5").round
  end
end
check("modes") { BigDecimal.save_limit { BigDecimal.limit(3) && (BigDecimal("1.2345") * 3) } }
check("modes") do
  BigDecimal.save_exception_mode do
    BigDecimal.mode(BigDecimal::EXCEPTION_NaN, true) && (SPECIALS[3] * 0)
  end
end
check("errors") { BigDecimal("1") + nil }
check("errors") { BigDecimal("1").add(1, nil) }
check("errors") { BigDecimal("1").sqrt("2") }
check("errors") { BigDecimal("1") < "2" }
check("Kernel") { [format("%.2f", BigDecimal("1.005")), Integer(BigDecimal("7.9")), [BigDecimal("0.1"), 2].sum] }
%w[0.01 0.7 3 25.5].product(%i[exp log sin cos atan]) do |value, name|
  check("BigMath", value, name) { BigMath.send(name, BigDecimal(value), 40).mult(1, 25) }
end
check("BigMath") do
  [BigMath.PI(40), BigMath.E(40), BigDecimal("2").power(BigDecimal("0.5"), 30)].map do |value|
    value.mult(1, 25)
  end
end

puts ARGV.empty? ? "#{RESULTS.values.sum(&:size)} #{Digest::MD5.hexdigest(RESULTS.values.join)}" : RESULTS.values
