require "bundler/inline"
require "rubygems/package"
require "stringio"

gemfile { gem "builder" }
puts Builder::XmlMarkup.new.a("b")

p Gem::Platform.new("x86_64-linux").to_a, Gem::Deprecate.respond_to?(:skip_during)
archive = StringIO.new
Gem::Package::TarWriter.new(archive) { |tar| tar.add_file_simple("a.txt", 0o644, 2) { _1.write("hi") } }
archive.rewind
p(Gem::Package::TarReader.new(archive).map { [_1.full_name, _1.read] })
