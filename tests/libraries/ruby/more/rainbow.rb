require "rainbow"

Rainbow.enabled = true
p Rainbow("stop").red.underline.to_s
