# Data.new takes a short cut only while `initialize` is Ruby's own.
Point = Data.define(:x, :y)
Scaled = Class.new(Point) { def initialize(x:, y: 1) = super(x: x * 10, y:) } # rubocop:disable Naming/MethodParameterName
Wide = Data.define(*("a".."z").map(&:to_sym))

p [Point.new(1, 2), Point[y: 2, x: 1], Point.new(1, 2).frozen?, Data.define.new]
p [Scaled.new(1, 2), Scaled.new(3), Wide.new(*1..26).z]
[[1], [1, 2, 3], [{ x: 1, y: 2 }]].each do |values|
  Point.new(*values)
rescue ArgumentError => e
  puts e.message
end

Point.prepend(Module.new { def initialize(**members) = super(**members.transform_values(&:-@)) })
p Point.new(1, 2)

Pair = Data.define(:text, :number)
p(Array.new(200_000) { |n| Pair.new(n.to_s, n) }.all? { |pair| pair.text.to_i == pair.number })
