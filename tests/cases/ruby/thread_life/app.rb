require "monitor"
require "timeout"
require_relative "worker"

JOBS << Integer($stdin.gets)
p WORKER.value

sleeper = Thread.new do
  sleep
ensure
  puts "cleaned up"
end
Thread.pass until sleeper.status == "sleep"
p sleeper.kill.join.status

failing = Thread.new do
  Thread.current.report_on_exception = false
  sleep
end
Thread.pass until failing.stop?
failing.raise(IOError, "stop")
begin
  failing.join
rescue IOError => e
  p e.message, failing.status
end

Thread.current[:name] = "main"
Thread.current.thread_variable_set(:shared, 1)
p Thread.new { Thread.current[:name] }.value
p Fiber.new { [Thread.current[:name], Thread.current.thread_variable_get(:shared)] }.resume

queue = SizedQueue.new(1)
Thread.new { 3.times { queue << _1 } }
numbers = Enumerator.new { |yielder| loop { yielder << queue.pop } }
p Array.new(3) { numbers.next }

monitor = Monitor.new
ready = monitor.new_cond
state = nil
Thread.new { monitor.synchronize { (state = :done) && ready.signal } }
monitor.synchronize { ready.wait_until { state } }
p state

begin
  Timeout.timeout(0.01) { Queue.new.pop }
rescue Timeout::Error => e
  p e.class
end

Thread.new { loop { sleep 1 } }
puts "the end"
