require "slim"

puts Slim::Template.new { "p.note = 1 + 2" }.render
