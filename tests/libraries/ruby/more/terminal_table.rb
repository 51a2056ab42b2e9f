require "terminal-table"

puts Terminal::Table.new(headings: %w[Name Count], rows: [["茶", 1]])
