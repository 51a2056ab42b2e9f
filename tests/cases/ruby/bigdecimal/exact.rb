# What BigDecimal 3.1.1 gets wrong, checked against Rational arithmetic.
require "bigdecimal"

random = Random.new(3)
wrong = Array.new(1000) do
  a, b = Array.new(2) { BigDecimal("#{random.rand(-(10**28)..(10**28))}e#{random.rand(-45..0)}") }
  x = a.to_r
  y = b.to_r
  expected = [x.to_i, x % y, x.remainder(y), x.div(y), x.abs.ceil(2) * (x <=> 0), true]
  actual = [a.to_i, (a % b).to_r, a.remainder(b).to_r, a.div(b), a.round(2, :up).to_r,
            (((a / b).to_r * y / x) - 1).abs < 1e-31]
  [a, b] unless actual == expected
end
p wrong.compact
p BigDecimal("0.00045").precision, BigDecimal(1) % -BigDecimal::INFINITY, BigDecimal(1).remainder(BigDecimal::INFINITY)
p BigDecimal(1) / 3, BigDecimal("1e999999999") > 1, BigDecimal("1e-999999999").round(2)
