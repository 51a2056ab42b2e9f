require "json"
require "rack"

app = Rack::Builder.new do
  use Rack::ContentLength
  use Rack::ETag
  map "/greet" do
    run(lambda do |env|
      request = Rack::Request.new(env)
      [200, { "content-type" => "application/json" },
       [JSON.generate(request.params.merge(verb: request.request_method))]]
    end)
  end
end

verb, target = gets.split
response = Rack::MockRequest.new(app).request(verb, target, input: $stdin.read.chomp)
puts response.status, response.headers.sort.to_h.to_json, response.body
