require "pastel"

p Pastel.new(enabled: true).red.bold("stop")
