require "haml"

puts Haml::Template.new { "%p.note= 1 + 2" }.render
