# frozen_string_literal: true

# What comes off a cart's price.
module Discounts
  BULK_QUANTITY = 10
  BULK_RATE = BigDecimal("0.05")
  COUPONS = { "WELCOME" => BigDecimal("0.10") }.freeze

  #: (Array[Cart::Line]) -> BigDecimal
  def self.bulk(lines)
    lines.select { |line| line.quantity >= BULK_QUANTITY }.sum { |line| line.price * line.quantity } * BULK_RATE
  end

  #: (String?, BigDecimal) -> BigDecimal
  def self.coupon(code, subtotal) = subtotal * COUPONS.fetch(code, 0)
end
