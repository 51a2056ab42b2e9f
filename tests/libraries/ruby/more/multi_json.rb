require "multi_json"

puts MultiJson.dump(MultiJson.load('{"a": [1, null]}'))
