# What only the real BigDecimal gets right.
require "bigdecimal"
require "bigdecimal/util"

puts (1.1 * 3).to_d.ceil(2).to_s("F"), BigDecimal("2.555").round(2.0)
p BigDecimal("7.5").divmod(2), BigDecimal("2").sqrt(10)
BigDecimal.mode(BigDecimal::ROUND_MODE, :down)
p Thread.new { BigDecimal("2.5").round }.value, BigDecimal("2.5").round

# As ActiveSupport does.
BigDecimal.prepend(Module.new { def to_s(format = "F") = super })
p BigDecimal("12.5")
