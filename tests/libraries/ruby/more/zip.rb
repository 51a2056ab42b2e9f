require "zip"

archive = Zip::OutputStream.write_buffer do |zip|
  zip.put_next_entry("a.txt")
  zip.write("hello")
end
Zip::File.open_buffer(archive) { |zip| puts zip.read("a.txt") }
