require "continuation"

p EARLY, flow, COUNTER.next

# Only the waiting fibers hold these strings.
fibers = Array.new(100) { |n| Fiber.new { Array.new(2) { |m| Fiber.yield && "#{n}.#{m}" }.join("+") } }
2.times { fibers.each { |fiber| fiber.resume(true) } && GC.start }
p fibers.map { |fiber| fiber.resume(true) }.last(2)

turns = 0
again = callcc { |continuation| continuation }
again.call(again) if (turns += 1) < 3
p turns

# More shapes than the engine has room for.
objects = Array.new(70_000) { |n| Object.new.tap { |object| object.instance_variable_set(:"@v#{n}", n) } }
p objects.last.instance_variable_get(:@v69999)
