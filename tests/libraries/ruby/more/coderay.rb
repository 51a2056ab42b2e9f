require "coderay"

puts CodeRay.scan("def a(b) = b + 1", :ruby).html
