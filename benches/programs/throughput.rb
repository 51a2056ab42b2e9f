# Reads the name of a workload, and prints the seconds that it takes. Loading is not timed, nor is a
# first call: that would time the processor waking up, which only stock has done while it booted.
require "bigdecimal"
require "json"
require "liquid"

OBJECTS = Array.new(1000) { |id| { "id" => id, "name" => "item #{id}", "tags" => %w[a b], "price" => id * 0.5 } }.freeze
# Not frozen, as few hashes are: Ruby walks a frozen one without a setjmp.
SMALL = { a: 1, b: 2, c: 3 } # rubocop:disable Style/MutableConstant
NESTED = { list: [1, [2, { deep: [3, "four"] }]], map: { a: { b: [nil, 5.5] } } }.freeze
PAGE = Liquid::Template.parse(
  "{% for o in all %}{% if o.id > 5 %}{{ o.name | upcase }} {{ o.id | plus: 1 }}{% endif %}{% endfor %}"
)

# Fifty instance variables, and a method that reads them all.
class Wide
  NAMES = Array.new(50) { |n| "@v#{n}" }.freeze
  class_eval <<~RUBY, __FILE__, __LINE__ + 1
    def initialize = (#{NAMES.join(" = ")} = 1) # def initialize = (@v0 = @v1 = 1)
    def sum = #{NAMES.join(" + ")}              # def sum = @v0 + @v1
  RUBY
end

def fib(number) = number < 2 ? number : fib(number - 1) + fib(number - 2)
def nest(depth, &) = depth.zero? ? yield : [0].map { nest(depth - 1, &) }
def each_pair = 50_000.times { SMALL.each { |key, value| key && value } }

def loan
  rate, paid = %w[0.0525 1380.51].map { |text| BigDecimal(text) }
  (1..360).reduce(BigDecimal("250000")) { |owed, _| owed + (owed * rate / 12).round(2) - paid }
end

def rescued
  raise ArgumentError, "expected"
rescue ArgumentError
  nil
end

WORKLOADS = {
  "json" => -> { 10.times { JSON.parse(JSON.generate(OBJECTS)) } },
  "hash_each" => -> { each_pair },
  "hash_each_deep" => -> { nest(50) { each_pair } },
  "inspect" => -> { 5000.times { NESTED.inspect } },
  "fib" => -> { fib(28) },
  "map_select" => -> { 300.times { (1..1000).map { |n| n * 2 }.select(&:even?).sum } },
  "float" => -> { (1..200_000).reduce(0.0) { |sum, n| sum + (Math.sqrt(n) * 1.5 / (n + 0.5)) } },
  "raise" => -> { 20_000.times { rescued } },
  "fiber" => -> { Fiber.new { loop { Fiber.yield } }.then { |fiber| 30_000.times { fiber.resume } } },
  "ivars" => -> { 30_000.times { Wide.new.sum } },
  "money" => -> { 20.times { loan } },
  "liquid" => -> { 3.times { PAGE.render!("all" => OBJECTS) } }
}.freeze

workload = WORKLOADS.fetch(gets.chomp)
workload.call
started = Process.clock_gettime(Process::CLOCK_MONOTONIC)
workload.call
puts Process.clock_gettime(Process::CLOCK_MONOTONIC) - started
