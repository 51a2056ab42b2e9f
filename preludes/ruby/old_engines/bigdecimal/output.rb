# frozen_string_literal: true

# Turning a BigDecimal into text and into other numbers.
class BigDecimal
  # The format may have `+` or a space for positive numbers, a size for groups of digits, and `F`
  # for plain notation.
  #: (?(String | Integer)?) -> String
  def to_s(format = nil)
    raise ArgumentError, "argument must be positive" if format.is_a?(Integer) && !format.positive?
    return "NaN".encode(Encoding::US_ASCII) if nan?

    format = format.to_s
    prefix = @sign.negative? ? "-" : format[/\A[+ ]/]
    "#{prefix}#{magnitude_text(format.match?(/f/i), format[/\d+/].to_i)}".force_encoding(Encoding::US_ASCII)
  end

  #: () -> String
  def inspect = to_s

  #: (?untyped) -> String
  def _dump(_level = nil) = "#{[n_significant_digits.ceildiv(9), 1].max * 9}:#{self}"

  #: () -> [Integer, String, Integer, Integer]
  def split = [@sign <=> 0, finite? ? @digits.abs.to_s : abs.to_s, 10, exponent]

  #: () -> Integer
  def to_i = exponent.positive? || !finite? ? to_r.truncate : 0
  alias to_int to_i

  #: () -> Rational
  def to_r
    raise FloatDomainError, "Computation results in '#{self}'#{" (Not a Number)" if nan?}" unless finite?

    Rational(@digits * (10**[@power, 0].max), 10**scale)
  end

  #: () -> Float
  def to_f
    return Float::NAN if nan?
    return Float::INFINITY * @sign if infinite? || exponent > Float::MAX_10_EXP + 1
    return 0.0 * @sign if zero? || exponent < Float::MIN_10_EXP - BigDecimal.double_fig - 1

    to_s.to_f
  end

  private

  #: (bool, Integer) -> String
  def magnitude_text(plain, group)
    return "Infinity" if infinite?
    return "0.0" if zero?

    digits = @digits.abs.to_s
    return "0.#{grouped(digits, group)}e#{exponent}" unless plain

    digits = (digits + ("0" * [@power, 0].max)).rjust(scale + 1, "0")
    whole = digits.slice!(0, digits.size - scale)
    "#{grouped(whole.reverse, group).reverse}.#{digits.empty? ? "0" : grouped(digits, group)}"
  end

  #: (String, Integer) -> String
  def grouped(digits, size) = size.zero? || size >= digits.size ? digits : digits.scan(/.{1,#{size}}/).join(" ")
end
