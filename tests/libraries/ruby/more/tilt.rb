require "tilt"

puts Tilt["erb"].new { "<%= name %>!" }.render(nil, name: "Ada")
