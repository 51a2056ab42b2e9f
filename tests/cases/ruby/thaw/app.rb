p EARLY.slice(:env, :argv, :input, :host, :settings)
p ENV.to_h, ARGV
puts ARGF.read
puts Time.now > EARLY[:now], Process.clock_gettime(Process::CLOCK_MONOTONIC) > EARLY[:monotonic]

others = Array.new(8) { File.new("/data/host.txt") }
begin
  puts LEFT_OPEN.read
rescue Errno::EBADF
  puts "the preload's file is closed"
end
puts others.map(&:read).uniq
File.new("/data/unclosed.txt", "w").write("flushed at exit")
