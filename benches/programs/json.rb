require "json"

order = JSON.parse($stdin.read)
puts JSON.generate(order.merge("n" => order["n"] + 1, "seen" => true))
