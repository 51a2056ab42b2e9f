# frozen_string_literal: true

require "json"
require_relative "lib/cart"

puts JSON.generate(Cart.from(JSON.parse($stdin.read)).receipt)
