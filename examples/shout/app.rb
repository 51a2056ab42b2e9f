# frozen_string_literal: true

puts Shouter.new.shout($stdin.read)
