require "json"
require "sinatra/base"

# ruvy build config.ru --trust sinatra --warmup requests.txt -o app.wasm
class Shop < Sinatra::Base
  get("/") { "Hello from Sinatra\n" }

  get "/hello/:name" do
    content_type :text
    "Hello, #{params[:name]}#{params[:punctuation]}\n"
  end

  post "/orders" do
    content_type :json
    lines = JSON.parse(request.body.read).fetch("lines")
    JSON.generate(total: lines.sum { |line| line["price"] * line["count"] })
  end
end

run Shop
