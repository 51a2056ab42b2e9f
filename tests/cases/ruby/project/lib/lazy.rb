puts "lazy loaded"
