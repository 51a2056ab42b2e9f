require "active_support"
require "active_support/core_ext"

puts "line_item".pluralize.camelize, %w[a b c].to_sentence, 1_234_567.to_s.truncate(5)
puts (Time.utc(2024, 3, 31, 0, 30).in_time_zone("Paris") + 1.hour).iso8601
puts({ a: { b: 1 } }.deep_merge(a: { c: 2 }).to_json, 90.minutes.inspect)
