require "tempfile"
require "tmpdir"

Tempfile.create("note") do |file|
  file.write("x" * 100_000)
  file.flush
  p File.size(file.path), File.read(file.path, 3)
end
Dir.mktmpdir do |directory|
  File.write("#{directory}/a", "one")
  File.rename("#{directory}/a", "#{directory}/b")
  p Dir.children(directory)
end
