require "money"

Money.locale_backend = :currency
Money.rounding_mode = BigDecimal::ROUND_HALF_UP
puts Money.new(100_000, "EUR").allocate([1, 1, 1]).map(&:format)
