# frozen_string_literal: true

require "erb"

name = "main"
puts __FILE__ == $PROGRAM_NAME, File.basename(__FILE__), File.exist?(File.join(__dir__, "app.rb"))
puts "literal".frozen?, __ENCODING__, Encoding.default_external, $stdin.read.encoding
p caller, self, TOPLEVEL_BINDING.local_variables.include?(:name)
puts ERB.new("<%= name %>").result, name
puts DATA.read, File.readlines(__FILE__)[2]
print "no newline"
return if name

puts "not reached"
__END__
the data
