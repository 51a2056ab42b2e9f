require "ostruct"
require "graphql"

class Query < GraphQL::Schema::Object
  field(:double, Integer, null: false) { argument :number, Integer, required: true }
  def double(number:) = number * 2
end
puts Class.new(GraphQL::Schema) { query Query }.execute("{ double(number: 21) }").to_json
