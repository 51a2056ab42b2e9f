# frozen_string_literal: true

require "bigdecimal"

# `to_d` for the core classes, and `to_digits`.
class BigDecimal
  #: () -> String
  def to_digits = to_s("F")

  #: () -> BigDecimal
  def to_d = self
end

class Integer
  #: () -> BigDecimal
  def to_d = BigDecimal(self)
end

class Float
  #: (?Integer) -> BigDecimal
  def to_d(count = 0) = BigDecimal(self, count)
end

class Rational
  #: (?Integer) -> BigDecimal
  def to_d(count = 0) = BigDecimal(self, count)
end

class Complex
  #: (?Integer?) -> BigDecimal
  def to_d(count = nil) = BigDecimal(self, count)
end

class String
  #: () -> BigDecimal
  def to_d = BigDecimal.interpret_loosely(self)
end

class NilClass
  #: () -> BigDecimal
  def to_d = BigDecimal(0)
end
