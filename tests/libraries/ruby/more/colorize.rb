require "colorize"

p "stop".red.bold, "go".colorize(background: :green).uncolorize
