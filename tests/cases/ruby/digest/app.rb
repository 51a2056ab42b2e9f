require "digest"
require "securerandom"

puts Digest::SHA256.hexdigest("a"), Digest::SHA1.hexdigest("a"), SecureRandom.hex(4).size
puts RubyVM::AbstractSyntaxTree.parse("1 + 1").type
