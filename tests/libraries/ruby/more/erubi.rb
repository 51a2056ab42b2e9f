require "erubi"

puts Erubi::Engine.new("<%== name %>!\n", escape: false).src, Erubi.h("<a>")
