require "base64"
require "csv"
require "date"
require "digest"
require "erb"
require "json"
require "logger"
require "monitor"
require "openssl"
require "optparse"
require "ostruct"
require "securerandom"
require "stringio"
require "strscan"
require "time"
require "yaml"
require "zlib"

data = JSON.parse($stdin.read)
puts JSON.pretty_generate(data), data.to_yaml, YAML.safe_load("a: [1, 2.5, é]").to_json
puts CSV.generate { |csv| csv << ["a,b", 1] }, CSV.parse("x,y\n1,2", headers: true).first.to_h.to_json
puts ERB.new("<%= ERB::Util.h(data['name']) %>").result(binding)
puts (Date.parse("2024-02-28") + 2).iso8601, Time.iso8601("2020-01-02T03:04:05+01:00").utc.rfc2822
puts Digest::SHA256.hexdigest("a"), Digest::MD5.hexdigest("a"), OpenSSL::HMAC.hexdigest("SHA1", "key", "data")
cipher = OpenSSL::Cipher.new("aes-128-cbc").encrypt
cipher.key = cipher.iv = "k" * 16
puts Base64.strict_encode64(cipher.update("secret") + cipher.final)
puts Zlib.gunzip(Zlib.gzip("zipped")), Zlib.crc32("a"), SecureRandom.uuid.size
puts OpenStruct.new(a: 1).a, StringScanner.new("ab 1").scan(/\w+/), (Monitor.new.synchronize { "held" }) # rubocop:disable Style/OpenStructUse
Logger.new($stdout, formatter: ->(level, *, text) { "#{level} #{text}\n" }).info("logged")
OptionParser.new { |parser| parser.on("-n N", Integer) { |n| puts n + 1 } }.parse!
