# Requires every top-level library, and lists those that do not load. docs/ruby.md gives the reasons.
files = $LOAD_PATH.flat_map { |directory| Dir.glob("*.rb", base: directory) }
extensions = %w[continuation etc fcntl stringio strscan zlib]
names = (files.map { |file| file.delete_suffix(".rb") } + extensions).uniq.sort
$VERBOSE = nil
names.each do |name|
  require name
rescue ScriptError, StandardError, SystemExit => e
  puts "#{name}: #{e.message.lines.first[/[^(]*/].strip}"
end
puts "#{names.size} libraries"
$stdout.flush
exit!(true)
