at_exit { puts " hook saw #{$!.class}" } # rubocop:disable Style/SpecialGlobalVars
print "flushed"

def inner = raise(ArgumentError, "first")

def outer
  inner
rescue ArgumentError
  raise "second"
end

case ARGV.first
in "exit" then exit Integer(ARGV.last)
in "exit!" then exit!(3)
in "abort" then abort "gave up"
in "raise" then outer
in "interrupt" then raise Interrupt
in "hook" then at_exit { exit 9 }
in "finalizer" then ObjectSpace.define_finalizer(Object.new, proc { puts "finalized" })
end
