require "json"
require "net/http"
require "stringio"
require "timeout"

# Adds a header on the way out.
class Stamp
  def initialize(app, name:)
    @app = app
    @name = name
  end

  def call(env) = @app.call(env).tap { |_, headers| headers[@name] = "yes" }
end

def text(body, headers = {}) = [200, { "content-type" => "text/plain" }.merge(headers), [body.to_s]]

def attempt
  text(yield)
rescue StandardError => e
  text(e.class)
end

def post(url, request)
  request["x-note"] = "hi"
  reply = Net::HTTP.start(url.host, url.port, use_ssl: url.scheme == "https", read_timeout: 1, max_retries: 0) { |http| http.request(request) }
  "#{reply.code} #{reply.get_fields("set-cookie")&.join("+")} #{reply.body}"
end

def stream(input)
  Enumerator.new { |out| out << input.readpartial(1 << 16) until input.eof? }
end

def write_later(out, fails)
  Thread.new do
    sleep 0.01
    raise "a secret" if fails

    out << "a" << "b"
    out.close
  end
end

count = 0
routes = {
  "echo" => ->(env) { [200, {}, stream(env["rack.input"])] },
  "length" => ->(env) { text(env["rack.input"].read.bytesize) },
  "show" => ->(env) { text("#{env["REQUEST_METHOD"]} #{env["REQUEST_URI"]} #{env["HTTP_X_NOTE"]&.bytes&.join(",")} #{env["HTTP_COOKIE"]}") },
  "cookies" => ->(_) { text("sweet", "set-cookie" => %w[a=1 b=2], "x-name" => "\xE9".b, "connection" => "x") },
  "who" => ->(env) { text(env.values_at("HTTP_HOST", "REMOTE_ADDR").join(" ")) },
  "huge" => ->(_) { text("", "x-note" => "a" * 200_000) },
  "framing" => ->(env) { text("#{env["HTTP_TRANSFER_ENCODING"]} #{env["rack.input"].read}") },
  "threaded" => ->(env) { [200, {}, ->(out) { write_later(out, env["QUERY_STRING"] == "raise") }] },
  "status" => ->(env) { [env["QUERY_STRING"].to_i, { "etag" => "x" }, []] },
  "split" => ->(_) { text("", "x-note" => "a\r\nx-evil: 1") },
  "raise" => ->(_) { raise "a secret" },
  "break" => ->(_) { [200, {}, Enumerator.new { |out| (out << "half") && raise("a secret") }] },
  "random" => ->(_) { text(rand(1 << 60)) },
  "count" => ->(_) { text(count += 1) },
  "env" => ->(_) { text(ENV.fetch("WORD", nil)) },
  "loop" => ->(_) { loop { count += 1 } },
  "hog" => ->(_) { Array.new(4000) { "x" * 1_000_000 } },
  "exit" => ->(_) { exit!(3) },
  "endless" => ->(_) { [200, {}, ->(out) { loop { out << ("tick" * 4096) } }] },
  "get" => ->(env) { attempt { URI(env["QUERY_STRING"]).then { |url| post(url, Net::HTTP::Get.new(url)) } } },
  "timed" => ->(env) { attempt { Timeout.timeout(0.05) { Net::HTTP.get(URI(env["QUERY_STRING"])) } } },
  "follow" => ->(env) { attempt { Net::HTTP.get(URI(Net::HTTP.get_response(URI(env["QUERY_STRING"]))["location"])) } },
  "post" => lambda do |env|
    url = URI(env["QUERY_STRING"])
    whole = Net::HTTP::Post.new(url, "content-type" => "a/b").tap { |own| own.body = "whole" }
    streamed = Net::HTTP::Put.new(url, "transfer-encoding" => "chunked", "content-type" => "a/b")
    streamed.body_stream = StringIO.new("streamed")
    text("#{post(url, whole)}; #{post(url, streamed)}")
  end
}

use Stamp, name: "x-stamped"
map("/nested") { map("/deep") { run ->(env) { text(env.values_at("SCRIPT_NAME", "PATH_INFO").to_json) } } }
run ->(env) { routes.fetch(env["PATH_INFO"][/\w+/]).call(env) }
