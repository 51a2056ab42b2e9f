# frozen_string_literal: true

require "shellwords"

module Ruvy
  # Reads the variables of a Makefile that mkmf has written, and that a script may have edited.
  class Makefile
    SUFFIXES = %w[c m cc cpp cxx C mm S].freeze
    FLAGS = "$(INCFLAGS) $(CPPFLAGS) $(CFLAGS) $(DLDFLAGS) $(LOCAL_LIBS) $(LIBS)"

    #: (String) -> void
    def initialize(text)
      @variables = Hash.new("")
      text.gsub("\\\n", " ").scan(/^(\w+) *([+:]?)= *(.*)$/) do |name, kind, value|
        value = expand(value) if kind == ":"
        @variables[name] = kind == "+" ? "#{@variables[name]} #{value}" : value
      end
    end

    #: () -> void
    def report
      return if @variables["TARGET"].empty?

      Ruvy.say("feature", expand("$(target_prefix)/$(TARGET)").delete_prefix("/"))
      flags = expand(FLAGS).shellsplit
      Ruvy.say("flags", *flags)
      expand("$(OBJS)").split.map { |object| source_of(object) }.each do |path|
        Ruvy.say("source", path) unless path.end_with?(".S") && empty_assembly?(path, flags)
      end
    end

    private

    #: (String) -> String
    def expand(text)
      text.gsub(/\$\$|\$[({](\w+)[)}]/) { Regexp.last_match(1)&.then { |name| expand(@variables[name]) } || "$" }
    end

    #: (String) -> String
    def source_of(object)
      directories = [".", *expand("$(VPATH)").split(/[: ]/)].uniq
      paths = directories.product(SUFFIXES).map { |above, suffix| "#{above}/#{object.delete_suffix(".o")}.#{suffix}" }
      paths.find { |path| File.file?(path) } || abort("#{object} has no source, and Ruvy runs no rule of a Makefile")
    end

    # Assembly for another processor is usually inside an `#if`.
    #: (String, Array[String]) -> bool
    def empty_assembly?(path, flags)
      made, _, text = Ruvy.compile(["-E", "-P", "-w", *flags, path])
      made && text.to_s.strip.empty?
    end
  end
end
