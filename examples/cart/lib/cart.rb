# frozen_string_literal: true

require "bigdecimal"
require "bigdecimal/util"
require_relative "discounts"

# Prices a shopping cart, to the cent.
class Cart
  TAX_RATE = BigDecimal("0.0825")

  Line = Struct.new(:price, :quantity)

  #: (Hash[String, untyped]) -> Cart
  def self.from(order)
    new(order.fetch("items").map { |item| Line.new(item.fetch("price").to_d, item.fetch("quantity")) }, order["coupon"])
  end

  #: (Array[Line], String?) -> void
  def initialize(lines, coupon)
    @lines = lines
    @coupon = coupon
  end

  #: () -> Hash[Symbol, String]
  def receipt
    subtotal = @lines.sum(BigDecimal(0)) { |line| line.price * line.quantity }
    discount = cents(Discounts.bulk(@lines) + Discounts.coupon(@coupon, subtotal))
    tax = cents((subtotal - discount) * TAX_RATE)
    { subtotal:, discount:, tax:, total: subtotal - discount + tax }.transform_values { |sum| format("%.2f", sum.to_r) }
  end

  private

  #: (BigDecimal) -> BigDecimal
  def cents(amount) = amount.round(2, :half_even)
end
