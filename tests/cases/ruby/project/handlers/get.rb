puts "get handler"
