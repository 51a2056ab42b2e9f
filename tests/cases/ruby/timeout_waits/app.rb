require "io/wait"
require "timeout"

reader, _writer = IO.pipe
lock = Mutex.new
waits = {
  "queue" => -> { Queue.new.pop }, "full" => -> { SizedQueue.new(1).push(1).push(2) }, "pipe" => -> { reader.gets },
  "condition" => -> { lock.synchronize { ConditionVariable.new.wait(lock) } }, "select" => -> { reader.wait_readable }
}
counted = Class.new(StandardError) { def initialize(*) = super.tap { puts "made" } }
p Timeout.timeout(60, counted) { :in_time }

steps = []
begin
  Thread.handle_interrupt(counted => :never) do
    Timeout.timeout(0.01, counted) { sleep 0.2 }
    Thread.new { steps << :held_back }.join if ARGV.empty?
  end
rescue counted
  p steps
end

waits.slice(*ARGV).each do |name, wait|
  Timeout.timeout(0.05) { wait.call }
rescue Timeout::Error
  puts "#{name} timed out"
end
