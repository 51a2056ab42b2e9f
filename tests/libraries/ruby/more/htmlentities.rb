require "htmlentities"

puts HTMLEntities.new.encode("<élan>", :named), HTMLEntities.new.decode("&eacute;&amp;")
