require "date"

day = Date.new(2030, 1, 15)
[1.0, 1.5, -1.5, Rational(3, 2), Rational(-25, 2), 2**40, "1", nil].each do |count|
  p [day >> count, day << count, day.next_year(count), day.to_datetime.prev_month(count)].map(&:to_s)
rescue TypeError => e
  p e.class
end
