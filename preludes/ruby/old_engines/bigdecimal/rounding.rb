# frozen_string_literal: true

# Rounding, and the modes that govern it.
class BigDecimal
  EXCEPTION_ALL = 255
  EXCEPTION_INFINITY = 1
  EXCEPTION_NaN = 2 # rubocop:disable Naming/ConstantName
  EXCEPTION_UNDERFLOW = 4
  EXCEPTION_OVERFLOW = 1
  EXCEPTION_ZERODIVIDE = 16

  ROUND_MODE = 256
  ROUND_UP = 1
  ROUND_DOWN = 2
  ROUND_HALF_UP = 3
  ROUND_HALF_DOWN = 4
  ROUND_CEILING = 5
  ROUND_FLOOR = 6
  ROUND_HALF_EVEN = 7

  MODE_NAMES = {
    up: ROUND_UP, down: ROUND_DOWN, truncate: ROUND_DOWN, half_up: ROUND_HALF_UP, default: ROUND_HALF_UP,
    half_down: ROUND_HALF_DOWN, ceiling: ROUND_CEILING, ceil: ROUND_CEILING, floor: ROUND_FLOOR,
    half_even: ROUND_HALF_EVEN, banker: ROUND_HALF_EVEN
  }.freeze
  private_constant :MODE_NAMES

  @rounding_mode = ROUND_HALF_UP
  @exception_mode = 0
  @limit = 0

  class << self
    #: (Integer, ?untyped) -> Integer
    def mode(which, value = nil)
      return value.nil? ? @rounding_mode : @rounding_mode = rounding_mode(value) if which == ROUND_MODE
      raise ArgumentError, "first argument for BigDecimal.mode invalid" if which.nobits?(EXCEPTION_ALL)

      flags = which & (EXCEPTION_INFINITY | EXCEPTION_NaN | EXCEPTION_UNDERFLOW | EXCEPTION_ZERODIVIDE)
      case value
      when nil then @exception_mode
      when true then @exception_mode |= flags
      when false then @exception_mode &= ~flags
      else raise ArgumentError, "second argument must be true or false"
      end
    end

    # Sets the most significant digits that a result may have, and returns the old limit. 0 is none.
    #: (?Integer?) -> Integer
    def limit(digits = nil)
      raise ArgumentError, "argument must be positive" if digits&.negative?

      @limit.tap { @limit = digits if digits }
    end

    %i[@rounding_mode @exception_mode @limit].each do |variable|
      define_method(:"save_#{variable[1..]}") do |&block|
        saved = instance_variable_get(variable)
        block.call
      ensure
        instance_variable_set(variable, saved)
      end
    end

    # The constant for a mode in any of its spellings.
    #: (Integer | Symbol | Hash[Symbol, untyped] | nil) -> Integer
    def rounding_mode(mode)
      case mode
      in nil | { half: nil } | {} then @rounding_mode
      in { half: }
        MODE_NAMES[:"half_#{half.to_s.downcase}"] || raise(ArgumentError, "invalid rounding mode (#{half})")
      in ^(ROUND_UP..ROUND_HALF_EVEN) then mode
      else MODE_NAMES[mode] || raise(ArgumentError, "invalid rounding mode")
      end
    end
  end

  # An Integer with no arguments or with fewer than one place, and otherwise a BigDecimal.
  #: (?(Integer | Hash[Symbol, untyped])?, ?untyped) -> (Integer | BigDecimal)
  def round(places = nil, mode = nil)
    return round(0, places) if places.is_a?(Hash)

    rounded = round_at(places || 0, BigDecimal.rounding_mode(mode))
    mode.nil? && (places || 0) < 1 ? rounded.to_i : rounded
  end

  { truncate: ROUND_DOWN, floor: ROUND_FLOOR, ceil: ROUND_CEILING }.each do |name, mode|
    define_method(name) { |places = nil| places ? round_at(places, mode) : round_at(0, mode).to_i }
  end

  #: () -> BigDecimal
  def fix = round_at(0, ROUND_DOWN)

  #: () -> BigDecimal
  def frac = finite? && !zero? ? BigDecimal.compose(@digits.remainder(10**scale), @power, @sign) : self

  protected

  # Rounds to a number of significant digits, or else to the limit.
  #: (?Integer) -> BigDecimal
  def significant(count = 0)
    count = digit_count(count).nonzero? || BigDecimal.limit
    count.zero? ? self : round_at(count - exponent, BigDecimal.rounding_mode(nil))
  end

  private

  #: (untyped) -> Integer
  def digit_count(count)
    whole = Integer.try_convert(count) || raise(TypeError, "no implicit conversion of #{count.class} into Integer")
    whole.negative? ? raise(ArgumentError, "negative precision") : whole
  end

  #: (Integer, Integer) -> BigDecimal
  def round_at(places, mode)
    dropped = -places - @power
    return self if @digits.zero? || !dropped.positive?

    unit = 10**[dropped, n_significant_digits + 1].min
    kept, rest = @digits.abs.divmod(unit)
    kept += 1 if rounds_away?(mode, kept, (2 * rest) <=> unit)
    BigDecimal.compose(@digits.negative? ? -kept : kept, -places, @sign)
  end

  # Something is always dropped, because the last digit is never 0.
  #: (Integer, Integer, Integer) -> bool
  def rounds_away?(mode, kept, against_half)
    case mode
    when ROUND_UP then true
    when ROUND_DOWN then false
    when ROUND_CEILING then @sign.positive?
    when ROUND_FLOOR then @sign.negative?
    when ROUND_HALF_UP then against_half >= 0
    when ROUND_HALF_DOWN then against_half.positive?
    else against_half.positive? || (against_half.zero? && kept.odd?)
    end
  end
end
