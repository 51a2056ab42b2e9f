require "faker"

Faker::Config.random = Random.new(42)
puts Faker::Name.name, Faker::Address.city, Faker::Lorem.sentence
