require "monitor"
require "net/http"
require "timeout"

def attempt
  p yield
rescue StandardError, NotImplementedError => e
  puts "#{e.class}: #{e.message}"
end

def spin
  count = 0
  count += 1 until count.negative?
end

attempt { Timeout.timeout(60) { |seconds| seconds } }
attempt { Timeout.timeout(0.05) { spin } }
attempt { Timeout.timeout(0.05) { $stdout.flush && File.read(__FILE__) && spin } }
attempt { Timeout.timeout(0.05) { Fiber.new { spin }.resume } }
attempt { Timeout.timeout(0.05, IOError, "slow") { sleep } }
attempt { Timeout.timeout(0.05, ArgumentError) { Timeout.timeout(60) { sleep 60 } } }
attempt { Timeout.timeout(60) { attempt { Timeout.timeout(0.05) { spin } } || :outer_goes_on } }
attempt { Mutex.new.synchronize { Monitor.new.synchronize { Thread.current[:key] = :local } } }
attempt { Thread.new { 1 }.value }
attempt { TCPSocket.new("localhost", 1) }
attempt { system("ls") }
attempt { `ls` }
attempt { Process.spawn("ls") }
attempt { IO.popen("ls") }
