# frozen_string_literal: true

require "bigdecimal"

# Transcendental functions, each to a given number of significant digits. They work in fixed point,
# on Integers scaled by `one`.
module BigMath
  GUARD_DIGITS = 20
  private_constant :GUARD_DIGITS

  class << self
    #: (Numeric, Integer) -> BigDecimal
    def exp(value, count)
      value = argument(value, count)
      return value.sign < -1 ? BigDecimal(0) : value unless value.finite?

      # e**x is 10**tens * e**rest, with rest below ln 10.
      fixed(count, value.exponent) do |one|
        tens, rest = (value * one).to_i.divmod(logarithm(10 * one, one))
        [series(one) { |term, n| term * rest / (one * n) }, tens]
      end
    end

    #: (Numeric, Integer) -> BigDecimal
    def log(value, count)
      value = argument(value, count)
      raise Math::DomainError, "Zero or negative argument for log" if value <= 0
      return value unless value.finite?

      fixed(count, value.n_significant_digits) do |one|
        tens = value.exponent - 1
        [logarithm((value * BigDecimal("1e#{-tens}") * one).to_i, one) + (tens * logarithm(10 * one, one)), 0]
      end
    end

    # `base` to a power that is not whole.
    #: (BigDecimal, BigDecimal, Integer) -> BigDecimal
    def power(base, exponent, count)
      return base.abs**(exponent <=> 0) if base.zero? || base == BigDecimal::INFINITY
      raise Math::DomainError, "a non-integral exponent for a negative base" if base.negative?

      exp(log(base, count + GUARD_DIGITS) * exponent, count)
    end

    #: (BigDecimal, Integer) -> BigDecimal
    def sqrt(value, count) = value.sqrt(count)

    #: (Integer) -> BigDecimal
    def E(count) = exp(1, count) # rubocop:disable Naming/MethodName

    #: (Integer) -> BigDecimal
    def PI(count) = fixed(count, 0) { |one| [4 * arctangent(one, one), 0] } # rubocop:disable Naming/MethodName

    #: (Numeric, Integer) -> BigDecimal
    def atan(value, count)
      value = argument(value, count)
      return value.nan? ? value : (PI(count + 1) * value.infinite?).div(2, count) unless value.finite?

      fixed(count, value.exponent.abs) { |one| [arctangent((value.abs * one).to_i, one) * (value <=> 0), 0] }
    end

    #: (Numeric, Integer) -> BigDecimal
    def sin(value, count) = sine(argument(value, count), 0, count)

    #: (Numeric, Integer) -> BigDecimal
    def cos(value, count) = sine(argument(value, count), 1, count)

    private

    #: (Numeric, Integer) -> BigDecimal
    def argument(value, count)
      raise ArgumentError, "Zero or negative precision" unless count.positive?

      value.is_a?(Rational) ? BigDecimal(value, count + GUARD_DIGITS) : BigDecimal(value, 0)
    end

    # The block gives a fixed-point number and a power of ten to scale it by.
    #: (Integer, Integer) { (Integer) -> [Integer, Integer] } -> BigDecimal
    def fixed(count, extra)
      places = count + GUARD_DIGITS + [extra, 0].max
      digits, tens = yield 10**places
      BigDecimal.compose(digits, tens - places).mult(1, count)
    end

    # Adds terms, each made by the block from the one before, until they vanish.
    #: (Integer) { (Integer, Integer) -> Integer } -> Integer
    def series(term)
      total = 0
      1.step do |n|
        return total if term.abs <= 1

        total += term
        term = yield term, n
      end
    end

    # 2 atanh((x - 1) / (x + 1)), for x of 1 or more.
    #: (Integer, Integer) -> Integer
    def logarithm(value, one) = 2 * odd_powers((value - one) * one / (value + one), 1, one)

    # Halving the angle twice brings any argument within the series' reach.
    #: (Integer, Integer) -> Integer
    def arctangent(value, one)
      2.times { value = value * one / (one + Integer.sqrt((one * one) + (value * value))) }
      4 * odd_powers(value, -1, one)
    end

    # x + s x**3 / 3 + x**5 / 5 + ...
    #: (Integer, Integer, Integer) -> Integer
    def odd_powers(value, sign, one)
      factor = sign * value * value / one
      series(value) { |term, n| term * factor * ((2 * n) - 1) / (one * ((2 * n) + 1)) }
    end

    #: (BigDecimal, Integer, Integer) -> BigDecimal
    def sine(value, quarter_turns, count)
      return BigDecimal::NAN unless value.finite?

      fixed(count, value.exponent.abs + value.n_significant_digits) do |one|
        half_pi = 2 * arctangent(one, one)
        angle = ((value * one).to_i + (quarter_turns * half_pi)).remainder(4 * half_pi)
        [series(angle) { |term, n| -term * angle * angle / (one * one * 2 * n * ((2 * n) + 1)) }, 0]
      end
    end
  end

  private

  %i[sqrt E PI atan sin cos].each do |name|
    define_method(name) { |*arguments| BigMath.public_send(name, *arguments) }
  end
end
