$LOAD_PATH.unshift File.expand_path("lib", __dir__)
require "shop"
require_relative "config"
require_relative "after_config"

def lazy = require("lazy")
def handler(name) = require_relative("handlers/#{name}")

p KEY, AFTER, Shop::PLUGINS, Shop::Tax.rate, lazy, handler(ARGV.first), EXTRA
2.times { load File.join(__dir__, "again.rb") }
puts(Dir.glob("**/*", File::FNM_DOTMATCH, base: __dir__).select { |path| File.file?(File.join(__dir__, path)) })
begin
  require ARGV.last
rescue LoadError => e
  puts e.message
end
