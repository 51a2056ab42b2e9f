require "rouge"

puts Rouge::Formatters::HTML.new.format(Rouge::Lexer.find("ruby").lex("def a(b) = b + 1"))
