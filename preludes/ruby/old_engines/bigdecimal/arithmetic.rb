# frozen_string_literal: true

# The operators. Sums and products are exact.
class BigDecimal
  # The fewest significant digits in a quotient or a root that does not end.
  LEAST_PRECISION = 32
  private_constant :LEAST_PRECISION

  #: () -> BigDecimal
  def +@ = self

  #: () -> BigDecimal
  def -@ = finite? ? BigDecimal.compose(-@digits, @power, -@sign) : BigDecimal.special(-@sign)

  #: () -> BigDecimal
  def abs = @sign.negative? ? -self : self

  #: (untyped) -> untyped
  def +(other) = with(other, :+) { |value| sum(value).significant }

  #: (untyped) -> untyped
  def -(other) = with(other, :-) { |value| sum(-value).significant }

  #: (untyped) -> untyped
  def *(other) = with(other, :*) { |value| product(value).significant }

  #: (untyped) -> untyped
  def /(other) = with(other, :/) { |value| quotient(value, BigDecimal.limit.nonzero? || default_precision(value)) }

  #: (untyped, Integer) -> untyped
  def add(other, count) = with(other, :+) { |value| sum(value).significant(count) }

  #: (untyped, Integer) -> untyped
  def sub(other, count) = with(other, :-) { |value| sum(-value).significant(count) }

  #: (untyped, Integer) -> untyped
  def mult(other, count) = with(other, :*) { |value| product(value).significant(count) }

  #: (untyped, ?Integer) -> untyped
  def quo(other, count = 0) = count.zero? ? self / other : with(other, :quo) { |value| quotient(value, count) }

  # With no count of digits, the floor of the quotient, as an Integer.
  #: (untyped, ?Integer?) -> untyped
  def div(other, count = nil) = count ? quo(other, count) : with(other, :div) { |value| divmod(value).first.to_i }

  #: (untyped) -> [BigDecimal, BigDecimal]
  def divmod(other)
    with(other, :divmod) do |value|
      next [NAN, NAN] if nan? || value.nan? || (infinite? && value.infinite?)
      raise ZeroDivisionError, "divided by 0" if value.zero?
      next [BigDecimal.special(@sign * value.sign), NAN] if infinite?
      next divmod_infinity(value) if value.infinite?

      dividend, divisor, power = align(value)
      whole, rest = dividend.divmod(divisor)
      [BigDecimal.compose(whole, 0), BigDecimal.compose(rest, power)]
    end
  end

  #: (untyped) -> untyped
  def %(other) = with(other, :%) { |value| divmod(value).last }
  alias modulo %

  #: (untyped) -> untyped
  def remainder(other)
    with(other, :remainder) do |value|
      next NAN if !finite? || value.nan? || value.zero?
      next self if value.infinite?

      dividend, divisor, power = align(value)
      BigDecimal.compose(dividend.remainder(divisor), power, @sign)
    end
  end

  #: (Numeric, ?Integer?) -> BigDecimal
  def power(other, count = nil)
    raise TypeError, "wrong argument type #{other.class} (expected scalar Numeric)" unless operand(other)
    return BigDecimal.special(0) if nan?
    return BigMath.power(self, operand(other), count&.nonzero? || LEAST_PRECISION) unless other == other.to_i

    whole_power(other.to_i, count || 0)
  end
  alias ** power

  #: (Integer) -> BigDecimal
  def sqrt(count)
    count = digit_count(count)
    raise FloatDomainError, "sqrt of 'NaN'(Not a Number)" if nan?
    raise FloatDomainError, "sqrt of negative value" if @sign < SIGN_NEGATIVE_ZERO
    return self if @digits.zero?

    shift = (2 * [count + BigDecimal.double_fig, LEAST_PRECISION].max) + (@power % 2)
    BigDecimal.compose(Integer.sqrt(@digits * (10**shift)), (@power - shift) / 2)
  end

  protected

  #: (BigDecimal, Integer) -> BigDecimal
  def quotient(other, count)
    direction = @sign * other.sign
    return special_quotient(other, direction) if @digits.zero? || other.digits.zero?

    shift = [count + 1 + other.n_significant_digits - n_significant_digits, 0].max
    whole, rest = (@digits.abs * (10**shift)).divmod(other.digits.abs)
    # One more digit, 1 if anything is left, makes every rounding mode come out right.
    digits = ((whole * 10) + (rest <=> 0)) * (direction <=> 0)
    BigDecimal.compose(digits, @power - other.last_place - shift - 1).significant(count)
  end

  private

  # Yields the other side as a BigDecimal, or else lets it coerce this one.
  #: (untyped, Symbol) { (BigDecimal) -> untyped } -> untyped
  def with(other, operator)
    value = operand(other)
    return yield value if value
    return other.coerce(self).reduce(operator) if other.respond_to?(:coerce)

    shown = [nil, true, false].include?(other) ? other.inspect : other.class
    raise TypeError, "#{shown} can't be coerced into BigDecimal"
  end

  #: (BigDecimal) -> BigDecimal
  def sum(other)
    return BigDecimal.special(0) if nan? || other.nan?
    return BigDecimal.special(infinite?.to_i + other.infinite?.to_i) if infinite? || other.infinite?

    left, right, power = align(other)
    BigDecimal.compose(left + right, power, [@sign, other.sign].max)
  end

  #: (BigDecimal) -> BigDecimal
  def product(other)
    direction = @sign * other.sign
    return BigDecimal.compose(@digits * other.digits, @power + other.last_place, direction) if finite? && other.finite?

    BigDecimal.special(zero? || other.zero? ? 0 : direction)
  end

  #: (BigDecimal) -> Integer
  def default_precision(other) = [2 * precision, 2 * other.precision, LEAST_PRECISION].max

  #: (BigDecimal, Integer) -> BigDecimal
  def special_quotient(other, direction)
    return BigDecimal.special(other.infinite? ? 0 : direction) if infinite?
    return BigDecimal.special(0) if direction.zero? || (zero? && other.zero?)
    return BigDecimal.compose(0, 0, direction) unless other.zero?
    raise ZeroDivisionError, "divided by 0" if BigDecimal.mode(EXCEPTION_ALL).anybits?(EXCEPTION_ZERODIVIDE)

    BigDecimal.special(direction)
  end

  #: (BigDecimal) -> [BigDecimal, BigDecimal]
  def divmod_infinity(other)
    zero? || (@sign * other.sign).positive? ? [BigDecimal.compose(0, 0), self] : [BigDecimal.compose(-1, 0), other]
  end

  #: (Integer, Integer) -> BigDecimal
  def whole_power(times, count)
    direction = times.odd? ? @sign : 1
    return BigDecimal.compose(1, 0) if times.zero?
    return BigDecimal.special(direction) if times.negative? ? zero? : infinite?
    return BigDecimal.compose(0, 0, direction) if @digits.zero?

    result = BigDecimal.compose(@digits**times.abs, @power * times.abs)
    return result.significant(count) if times.positive?

    BigDecimal.compose(1, 0).quotient(result, count.nonzero? || default_precision(result))
  end
end

autoload :BigMath, "bigdecimal/math"
