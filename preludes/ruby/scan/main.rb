# frozen_string_literal: true

# Answers the build's questions about source files, Gemfiles and gems.
module Ruvy
  autoload :Definitions, "#{__dir__}/definitions.rb"
  autoload :Gemfile, "#{__dir__}/gemfile.rb"
  autoload :Gems, "#{__dir__}/gems.rb"
  autoload :Source, "#{__dir__}/source.rb"

  singleton_class.remove_method(:receive)

  #: (nil) -> void
  def self.receive(_)
    question, subject, text = bytes.b.split("\0", 3).each { |field| field.force_encoding(Encoding::UTF_8) }
    case question
    when "gemfile" then Gemfile.new(*text.split("\n", 2).map(&:split)).eval_gemfile(subject)
    when "definitions" then Definitions.new(text).report
    when "gemspec" then Gems.describe(subject)
    when "versions" then Gems.choose(subject.split(","), text.split)
    else Source.new(subject, text).report
    end
  rescue ScriptError, StandardError, SystemExit, SystemStackError => e
    line = e.backtrace_locations&.find { |location| location.path == subject }&.lineno
    say(line ? "line #{line}: #{e.message}" : e.message)
    raise
  end
end
