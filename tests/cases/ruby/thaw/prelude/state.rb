require "securerandom"

puts "printed at build time"
EARLY = {
  env: ENV.fetch("NAME", nil), argv: ARGV.dup, input: ARGF.read, host: File.exist?("/etc/passwd"),
  now: Time.now, monotonic: sleep(0.3) && Process.clock_gettime(Process::CLOCK_MONOTONIC),
  settings: File.read(File.join(__dir__, "../settings.txt")), random: rand + SecureRandom.rand
}.freeze
LEFT_OPEN = File.new(File.join(__dir__, "../settings.txt"))
