require "json-schema"

schema = { "type" => "object", "required" => ["a"], "properties" => { "a" => { "type" => "integer" } } }
p JSON::Validator.validate(schema, { "a" => 1 }), JSON::Validator.validate(schema, { "a" => "x" })
