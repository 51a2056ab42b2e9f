# frozen_string_literal: true

puts "Hello from Ruby #{RUBY_VERSION} on #{RUBY_PLATFORM}"
