require "jmespath"

p JMESPath.search("items[?price > `2`].name", "items" => [{ "name" => "Tea", "price" => 3 }])
