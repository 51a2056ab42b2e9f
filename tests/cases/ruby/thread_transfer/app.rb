# A Fiber that was transferred to ends in its own thread.
threads = Array.new(2) do |number|
  Thread.new do
    Thread.pass
    [Fiber.new { |value| value * 10 }.transfer(number + 1), Fiber.new { sleep(0.001) && :slept }.transfer]
  end
end
p threads.map(&:value)
