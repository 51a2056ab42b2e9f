require "monitor"

readers = %w[order-1 order-2 order-3].map do |name|
  Thread.new do
    name =~ /(\d+)/
    Thread.pass
    Regexp.last_match(1)
  end
end
"main" =~ /a/
p readers.map(&:value), Regexp.last_match(0)

[0, 1e-9, 0.001].each do |pause|
  done = false
  Thread.new { done = true }
  sleep pause until done
end

monitor = Monitor.new
Thread.new { monitor.enter || Thread.exit }.join
p monitor.try_enter

named = Class.new(Thread) do
  def initialize
    self.name = "early"
    self[:mark] = 1
    super
  end
end
thread = named.new { [Thread.current.name, Thread.current[:mark] += 1] }
p thread.value, thread[:mark]

begin
  Thread.new { exit 4 }.join
rescue SystemExit => e
  p e.status
end
Thread.new { abort "bad input" }.join
puts "accepted"
