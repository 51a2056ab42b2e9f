require "json"

def nest(depth, &) = depth.zero? ? yield : [0].map { nest(depth - 1, &) }.first
def through_hash(depth, &) = depth.zero? ? yield : { a: 1 }.each_value { through_hash(depth - 1, &) }
def plain(depth) = depth.zero? ? 0 : 1 + plain(depth - 1)

def ensured(depth, log, &)
  depth.zero? ? yield : [0].map { ensured(depth - 1, log, &) }
ensure
  log << depth
end

def show(name)
  yield
  puts "#{name}: ok"
rescue SystemStackError, StandardError => e
  puts "#{name}: #{e.class}"
end

class Endless
  def method_missing(_name) = missing_too
  def respond_to_missing?(*) = true
  def by_send = send(:by_send)
  def by_block = [0].map { by_block }
  def by_hash = { a: 1 }.each_value { by_hash }
  def by_sort = [1, 2].sort { |_a, _b| by_sort }
  def by_gsub = "a".gsub(/a/) { by_gsub }
  def by_eval = instance_eval("by_eval", __FILE__, __LINE__)
  def to_s = "#{self}!"
  define_method(:by_define) { by_define }
end

show("GC") { nest(2000) { GC.start } }
show("raise") { nest(2000) { raise IOError } }
show("Hash#each") { through_hash(1000) { GC.start } }
log = []
show("ensure") { ensured(1000, log) { raise IOError } }
p log == (0..1000).to_a, plain(10_000)

fiber = Fiber.new { nest(300) { GC.start || through_hash(20) { Fiber.yield :deep } } && :done }
p fiber.resume, GC.start, fiber.resume

%i[missing by_send by_block by_hash by_sort by_gsub by_eval to_s by_define].each do |name|
  show(name) { Endless.new.send(name) }
  show("#{name} in a Fiber") { Fiber.new { Endless.new.send(name) }.resume }
end

deep, twin = Array.new(2) { 100_000.times.reduce([]) { |inner, _| [inner] } }
show("inspect") { deep.inspect }
show("hash") { deep.hash }
show("==") { deep == twin }
show("flatten") { deep.flatten }
show("Marshal.dump") { Marshal.dump(deep) }
show("Marshal.load") { Marshal.load("\x04\b#{"[\x06" * 300_000}0") } # rubocop:disable Security/MarshalLoad
show("to_json") { deep.to_json }
show("to_json with no limit") { JSON.generate(deep, max_nesting: false) }
show("JSON.parse") { JSON.parse(("[" * 300_000) + ("]" * 300_000), max_nesting: false) }
show("Regexp") { Regexp.new("#{"(?:a|" * 2000}b#{")+" * 2000}") }
show("nested literal") { RubyVM::InstructionSequence.compile(("[" * 9000) + ("]" * 9000)) }
show("long expression") { RubyVM::InstructionSequence.compile("1#{"+1" * 200_000}") }
show("afterwards") { nest(200) { GC.start } }
