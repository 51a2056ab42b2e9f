module Geometry
  def self.describe(shape, cap, how)
    case shape
    in Wit::Geometry::Shape::Path[[{ x:, y:, pen_name: nil }]] then "from #{x},#{y} #{cap.inspect} #{how.to_a}"
    in Wit::Geometry::Shape::Dot then "a dot"
    end
  end

  def self.make(kind)
    return [Wit::Geometry::Shape::Circle.new(1.5), :round_end, Set[:bold]] if kind.zero?

    [[:path, [{ x: 1, y: 2 }, Wit::Point.new(3, 4, "blue")]], :butt, []]
  end
end

def show(*values) = "#{values.inspect} #{values[2].encoding}"

def divide(dividend, divisor)
  raise Wit::Error, "cannot divide by zero" if divisor.zero?

  dividend / divisor
end

def wrong(how) = [{ x: 0, y: 0 }, [{ x: 2**31, y: 0 }, { x: 1.0, y: 0 }, { x: 0, y: 0, z: 0 }][how]]

def misuse
  Wit.log("\xff")
rescue ArgumentError => e
  e.message
end

def later
  queue = Queue.new
  Thread.new { queue << Enumerator.new { |out| out << 20 }.next }
  GC.start
  queue.pop + Fiber.new { Integer("x", exception: false) || 22 }.resume
end

def crash = raise(IOError, "no disk")
