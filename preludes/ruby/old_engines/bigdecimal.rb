# frozen_string_literal: true

# Decimal numbers of any precision, in Ruby, because the engine lacks the C extension.
#
# A finite value is `@digits * 10**@power`, where @digits is an Integer that does not end in 0. Zeros,
# infinities and NaN have 0 for @digits, and @sign tells them apart.
class BigDecimal < Numeric
  VERSION = "3.1.9"
  BASE = 1_000_000_000

  SIGN_NaN = 0 # rubocop:disable Naming/ConstantName
  SIGN_POSITIVE_ZERO = 1
  SIGN_NEGATIVE_ZERO = -1
  SIGN_POSITIVE_FINITE = 2
  SIGN_NEGATIVE_FINITE = -2
  SIGN_POSITIVE_INFINITE = 3
  SIGN_NEGATIVE_INFINITE = -3

  attr_reader :sign #: Integer

  class << self
    # `digits * 10**power`. If it is zero, it takes the sign of `zero_sign`.
    #: (Integer, Integer, ?Integer) -> BigDecimal
    def compose(digits, power, zero_sign = 1)
      return new(0, 0, zero_sign <=> 0) if digits.zero?

      if (digits % 10).zero?
        text = digits.to_s
        zeros = text.size - 1 - text.rindex(/[1-9]/)
        digits /= 10**zeros
        power += zeros
      end
      new(digits, power, 2 * (digits <=> 0))
    end

    # NaN for 0, or else the infinity of that sign. It raises if the mode says to.
    #: (Integer) -> BigDecimal
    def special(direction)
      value = [NAN, INFINITY, NEGATIVE_INFINITY][direction <=> 0]
      return value unless mode(EXCEPTION_ALL).anybits?(direction.zero? ? EXCEPTION_NaN : EXCEPTION_INFINITY)

      raise FloatDomainError, "Computation results in '#{value}'#{" (Not a Number)" if direction.zero?}"
    end

    #: () -> Integer
    def double_fig = 16

    private :new
  end

  #: (Integer, Integer, Integer) -> void
  def initialize(digits, power, sign)
    super()
    @digits = digits
    @power = power
    @sign = sign
    freeze
  end

  NAN = new(0, 0, SIGN_NaN)
  INFINITY = new(0, 0, SIGN_POSITIVE_INFINITE)
  NEGATIVE_INFINITY = new(0, 0, SIGN_NEGATIVE_INFINITE)
  private_constant :NEGATIVE_INFINITY

  #: () -> bool
  def nan? = @sign.zero?

  #: () -> Integer?
  def infinite? = @sign.abs == 3 ? @sign <=> 0 : nil

  #: () -> bool
  def finite? = !nan? && !infinite?

  #: () -> bool
  def zero? = @sign.abs == 1

  #: () -> BigDecimal?
  def nonzero? = zero? ? nil : self

  # The number of significant digits, from the first that is not 0 to the last.
  #: () -> Integer
  def n_significant_digits = @digits.zero? ? 0 : @digits.abs.to_s.size

  #: () -> Integer
  def precision = n_significant_digits + [@power, 0].max

  #: () -> Integer
  def scale = [-@power, 0].max

  #: () -> [Integer, Integer]
  def precision_scale = [precision, scale]

  # The `n` in `0.xxx * 10**n`.
  #: () -> Integer
  def exponent = n_significant_digits + @power

  #: () -> Integer
  def hash = [@digits, @power, @sign].hash

  #: (untyped) -> Integer?
  def <=>(other)
    return compare(other) if other.is_a?(BigDecimal)
    return finite? ? to_r <=> other : infinite? if other.is_a?(Rational)
    return compare(operand(other)) if other.is_a?(Integer) || other.is_a?(Float)

    other.respond_to?(:coerce) ? other.coerce(self).reduce(:<=>) : nil
  end

  #: (untyped) -> bool
  def ==(other) = (self <=> other)&.zero? || false
  alias === ==
  alias eql? ==

  %i[< <= > >=].each do |operator|
    define_method(operator) do |other|
      order = self <=> other
      next order.send(operator, 0) if order
      next false if other.is_a?(Numeric) && other.real?

      raise ArgumentError, "comparison of BigDecimal with #{other.nil? ? "nil" : other.class} failed"
    end
  end

  #: (untyped) -> [BigDecimal, BigDecimal]
  def coerce(other) = [operand(other) || raise(TypeError, "#{other.class} can't be coerced into BigDecimal"), self]

  protected

  attr_reader :digits #: Integer

  # `power` is the public name of `**`.
  #: () -> Integer
  def last_place = @power

  private

  #: (BigDecimal) -> Integer?
  def compare(other)
    return if nan? || other.nan?
    return 0 if zero? && other.zero?
    return @sign <=> other.sign if @sign != other.sign || infinite?

    # Exponents first, so that 1e1000000 is never written out.
    order = exponent <=> other.exponent
    order.zero? ? align(other).first(2).reduce(:<=>) : order * (@sign <=> 0)
  end

  # Both numbers' digits at the lower of their powers, and that power.
  #: (BigDecimal) -> [Integer, Integer, Integer]
  def align(other)
    power = [@power, other.last_place].min
    [@digits * (10**(@power - power)), other.digits * (10**(other.last_place - power)), power]
  end

  # The other side of an operator as a BigDecimal, if it is a real number.
  #: (untyped) -> BigDecimal?
  def operand(other)
    case other
    when BigDecimal then other
    when Integer, Float then BigDecimal.convert(other, 0)
    when Rational then BigDecimal.convert(other, [precision.ceildiv(9) * 9, 18].max)
    end
  end
end

require_relative "bigdecimal/rounding"
require_relative "bigdecimal/arithmetic"
require_relative "bigdecimal/input"
require_relative "bigdecimal/output"
