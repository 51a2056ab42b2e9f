# frozen_string_literal: true

require "probe"
require "twin"

puts Probe::FACTS, Twin.names, Probe::MODE
exit if ARGV.any?

labels = Probe.each_label(2)
p Array.new(4) { labels.next }
p(Probe.each_label(3) { |label| break label if label.end_with?("1") })
[-> { Probe.jump { raise IOError } }, -> { Probe.recurse(1 << 29) }].each do |failing|
  failing.call
rescue IOError, SystemStackError => e
  p e.class
end
p Probe.recurse(20_000), Fiber.new { Probe.recurse(2_000) }.resume
p Probe.too_few(1), Probe.too_many(2), Probe.cast([1, 2]), Probe.widths(2_000_000_000)

box = Probe.box("boxed")
Probe.hold("held")
GC.start
Array.new(10_000, &:to_s)
p Probe.unbox(box), Probe.hold("next")

$probed = :global # rubocop:disable Style/GlobalVars
p Probe.additions("x,y", key: 1), StringIO.new("required by C").read
landings = Probe.to_enum(:jump)
p Array.new(3) { landings.next }
$stdout.flush
Probe.print
