# frozen_string_literal: true

# Answers the build's questions about source files and Gemfiles.
module Ruvy
  autoload :Gemfile, "#{__dir__}/gemfile.rb"
  autoload :Source, "#{__dir__}/source.rb"

  singleton_class.remove_method(:receive)

  #: (nil) -> void
  def self.receive(_)
    question, path, source = bytes.b.split("\0", 3).each { |field| field.force_encoding(Encoding::UTF_8) }
    question == "gemfile" ? Gemfile.new.report(path) : Source.new(path, source).report
  rescue ScriptError, StandardError => e
    line = e.backtrace_locations&.find { |location| location.path == path }&.lineno
    say(line ? "line #{line}: #{e.message}" : e.message)
    raise
  end
end
