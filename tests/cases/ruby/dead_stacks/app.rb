GC.disable
plugin = Class.new
5.times { Class.new(plugin) }
puts "registered"
puts plugin.subclasses.size
GC.enable

threads = (1..300).map { |number| Thread.new { number }.join }
puts threads.sum(&:value)
puts((1..300).sum { |number| [number, 0].each.next })
waiting = (1..40).map { |number| [0, number].each.tap(&:next) }
puts waiting.sum(&:next)
