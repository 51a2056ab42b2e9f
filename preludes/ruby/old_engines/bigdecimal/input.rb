# frozen_string_literal: true

# Making a BigDecimal from text and from other numbers.
class BigDecimal
  DIGITS = /\d+(?:_\d+)*/
  NUMBER = /\A\s*([+-]?)(?=\.?\d)(#{DIGITS})?(?:\.(#{DIGITS})?)?(?:[eEdD]([+-]?#{DIGITS}))?/
  # An exponent beyond this overflows, or underflows, as it does in C.
  MOST_POWER = (2**63) - 1
  private_constant :DIGITS, :NUMBER, :MOST_POWER

  class << self
    # What Kernel#BigDecimal does, always raising on bad input.
    #: (untyped, Integer?) -> BigDecimal
    def convert(value, count)
      raise ArgumentError, "negative precision" if count&.negative?

      case value
      when BigDecimal then value
      when Integer then compose(value, 0)
      when Float then from_float(value, count || 0)
      when Rational then from_rational(value, count)
      when Complex then from_complex(value, count)
      else from_text(String.try_convert(value) || raise(TypeError, "can't convert #{describe(value)} into BigDecimal"))
      end
    end

    # The number at the start of the text, or zero.
    #: (String) -> BigDecimal
    def interpret_loosely(text) = named(text) || NUMBER.match(text.b) { |match| from_match(match) } || compose(0, 0)

    #: (String) -> BigDecimal
    def _load(text)
      from_text(text[/\A\d+:(.*)/m, 1] || raise(TypeError, "load failed: invalid character in the marshaled string"))
    end

    private

    #: (untyped) -> String
    def describe(value) = [nil, true, false].include?(value) ? value.inspect : value.class.to_s

    #: (String) -> BigDecimal
    def from_text(text)
      match = NUMBER.match(text.b)
      return from_match(match) if match&.post_match&.match?(/\A_?\s*\z/)

      named(text) || raise(ArgumentError, "invalid value for BigDecimal(): \"#{text}\"")
    end

    #: (String) -> BigDecimal?
    def named(text)
      direction = { "NaN" => 0, "Infinity" => 1, "+Infinity" => 1, "-Infinity" => -1 }[text.b.strip]
      special(direction) if direction
    end

    #: (MatchData) -> BigDecimal
    def from_match(match)
      sign, whole, fraction, power = match.captures.map { |part| part.to_s.delete("_") }
      digits = "#{sign}0#{whole}#{fraction}".to_i
      direction = sign == "-" ? -1 : 1
      return special(direction) if power.to_i > MOST_POWER && digits.nonzero?

      compose(power.to_i < -MOST_POWER ? 0 : digits, power.to_i - fraction.size, direction)
    end

    # With no count, the shortest digits that give the Float back.
    #: (Float, Integer) -> BigDecimal
    def from_float(value, count)
      return special(value.infinite? || 0) unless value.finite?
      raise ArgumentError, "precision too large." if count > double_fig

      from_text(count.zero? ? value.to_s : format("%.#{count - 1}e", value))
    end

    #: (Rational, Integer?) -> BigDecimal
    def from_rational(value, count)
      raise ArgumentError, "can't omit precision for a Rational." unless count

      compose(value.numerator, 0).div(value.denominator, count)
    end

    #: (Complex, Integer?) -> BigDecimal
    def from_complex(value, count)
      raise ArgumentError, "Unable to make a BigDecimal from non-zero imaginary part" unless value.imaginary.zero?

      convert(value.real, count)
    end
  end
end

# The conversion function.
module Kernel
  module_function

  #: (untyped, ?Integer?, ?exception: bool) -> BigDecimal?
  def BigDecimal(value, count = nil, exception: true) # rubocop:disable Naming/MethodName
    BigDecimal.convert(value, count)
  rescue ArgumentError, TypeError
    raise if exception
  end
end
