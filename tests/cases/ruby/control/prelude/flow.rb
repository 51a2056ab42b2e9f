def flow
  log = []
  begin
    raise "boom"
  rescue RuntimeError => e
    log << e.message
  ensure
    log << :ensure
  end
  log << catch(:out) { [1].each { { a: 1 }.each_value { |value| throw :out, value } } }
  20_000.times.map(&:to_s) && GC.start
  log << Fiber.new { Fiber.yield :fiber }.resume << %w[a b].each.next
end

EARLY = flow
COUNTER = Enumerator.produce(1, &:succ).tap(&:next)
