require "public_suffix"

puts PublicSuffix.domain("www.example.co.uk")
