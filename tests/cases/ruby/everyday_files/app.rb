require "fileutils"
require "logger"
require "optparse"
require "pstore"
require "racc/parser"

puts OptionParser.new.banner, Racc::Parser.name

FileUtils.mkdir_p("out/logs")
Logger.new("out/logs/a.log", formatter: ->(*, message) { "#{message}\n" }).info("logged")
puts File.readlines("out/logs/a.log").last

store = PStore.new("out/store")
store.transaction { store[:count] = 7 }
p(store.transaction(true) { store[:count] })

saved = $stdout.dup
$stdout.reopen("out/captured", "w")
puts "captured"
$stdout.reopen(saved)
p File.read("out/captured"), File.chmod(0o600, "out/captured")
FileUtils.rm_r("out")
