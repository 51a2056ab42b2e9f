def attempt
  p yield
rescue SystemCallError => e
  p e.class
end

notes = File.join(__dir__, "assets/notes.txt")
attempt { File.read(notes) }
attempt { File.read("assets/notes.txt") }
attempt { File.open(notes) { |file| [file.seek(-4, :END), file.read(2), file.pos, file.pread(3, 0), file.size] } }
attempt { [File.file?(notes), File.directory?(File.dirname(notes)), File.writable?(notes), File.realpath(notes)] }
attempt { Dir.glob("/mounted/**/*") }
attempt { Dir.children("#{__dir__}/assets").sort }
attempt { File.write(notes, "x") }
attempt { File.delete(notes) }
attempt { Dir.mkdir("#{__dir__}/new") }
attempt { File.read(File.dirname(notes)) }
attempt { File.read("host.txt") }
attempt { Dir.children(".").sort }
attempt { File.write("out.txt", "x") && File.delete("out.txt") }
attempt { require "shellwords" }
