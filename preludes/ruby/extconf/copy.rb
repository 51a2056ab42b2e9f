# frozen_string_literal: true

require "fileutils"

module Ruvy
  # The gem, where its script can write. The build keeps its own copy in step, for the compiler.
  class Copy
    ROOT = "/tmp/gem"
    ORIGINAL = "/ruvy/gem"
    # What mkmf writes for itself, and would make every check differ from the last build's.
    UNREAD = %r{(?:\.log|\.o|/Makefile|/conftest|/conftest\.i)\z}

    #: (String) -> String
    def self.relative(path) = File.expand_path(path).delete_prefix(ROOT).delete_prefix("/")

    #: () -> void
    def initialize
      @known = Dir.glob("**/*", base: ORIGINAL).select { |path| File.file?("#{ORIGINAL}/#{path}") }.to_h do |path|
        contents = File.binread("#{ORIGINAL}/#{path}")
        FileUtils.mkdir_p(File.dirname("#{ROOT}/#{path}"))
        File.binwrite("#{ROOT}/#{path}", contents)
        ["#{ROOT}/#{path}", contents]
      end
    end

    # Tells the build of each check's source that has gone, and of each file that fits the pattern and has changed.
    #: (String) -> void
    def report(pattern)
      gone = @known.keys.grep(%r{/conftest[^/]*\z}).reject { |path| File.file?(path) }
      gone.each { |path| Ruvy.say("gone", Copy.relative(path)) if @known.delete(path) }
      Dir.glob(pattern).map { |path| File.expand_path(path) }.grep_v(UNREAD).each do |path|
        next unless path.start_with?("#{ROOT}/") && File.file?(path)

        contents = File.binread(path)
        Ruvy.say("file", Copy.relative(path), @known[path] = contents) unless @known[path] == contents
      end
    end
  end
end
