require "json"

puts JSON.generate([BASE + ARGV.size, ENV.fetch("NAME")])
