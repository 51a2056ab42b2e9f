# The parser is instrumented in another way than its callers and callees, and must rewind with them.
require "ripper"

# Collects, and leaves the Fiber, at each number.
class Numbers < Ripper
  def on_int(text)
    GC.start
    Fiber.yield(text)
  end
end

fiber = Fiber.new { Numbers.new("a = [1, 2].map { _1 + 30 }").parse && :done }
p Array.new(3) { fiber.resume }
p Ripper.sexp("x + 1")
