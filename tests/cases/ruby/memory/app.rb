def broken = [1].each { [2].each { |value| break value } }

def raised
  [1].each { raise IOError, "", [] }
rescue IOError
  nil
end

def hoard
  kept = []
  loop { kept << ("x" * 1_000_000) }
rescue NoMemoryError => e
  puts(e.class, kept.all? { |text| text.count("x") == 1_000_000 })
end

2_000_000.times { broken }
2_000_000.times { raised }
20_000.times { Fiber.new { Fiber.yield }.tap(&:resume).resume }
puts "flat"
hoard
