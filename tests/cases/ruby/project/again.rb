puts "loaded again"
