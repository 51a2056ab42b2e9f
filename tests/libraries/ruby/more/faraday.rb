require "faraday"

connection = Faraday.new do |faraday|
  faraday.request :url_encoded
  faraday.adapter(:test) { |stub| stub.post("/a") { [201, {}, _1.body] } }
end
response = connection.post("/a", name: "a b")
p response.status, response.body
