# frozen_string_literal: true

# The hooks that the glue in process.c calls. The glue defines this module first, and each of its
# `native_` functions is a method.
module Ruvy
  PROJECT_PREFIX = %r{(?<![\w/.])/ruvy/(?:app|project)/}
  MAIN = TOPLEVEL_BINDING.receiver
  # The source that Kernel#eval is given when it runs the compiled entry.
  NO_SOURCE = ""
  STREAMS = [$stdout, $stderr, $stdin].freeze
  private_constant :PROJECT_PREFIX, :MAIN, :NO_SOURCE, :STREAMS

  @entry = $PROGRAM_NAME.dup.freeze
  @exports = []

  class << self
    # The method behind each export, in order. Until its first call, the names that it may have.
    attr_reader :exports #: Array[Symbol | Array[Symbol]]

    # Sends a message to the build.
    #: (*untyped) -> void
    def say(*fields) = tell(fields.map { |field| field.to_s.b }.join("\0"))

    # The records of a file that the build wrote.
    #: (String) -> Array[Array[String]]
    def records(name)
      fields = File.binread("/ruvy/boot/#{name}").split("\0", -1)[..-2]
      fields.each { |field| field.force_encoding(Encoding::UTF_8) }.each_slice(3).to_a
    end

    #: (bool?) -> void
    def start(has_arguments)
      arguments = has_arguments ? bytes.b.split("\0", -1)[1..-2] : nil
      ARGV.replace(arguments.each { |argument| argument.force_encoding(Encoding::UTF_8).freeze }) if arguments
      # Ruby looks for a terminal when it boots, and the build had none.
      STREAMS[0].sync = true if STREAMS[0].tty?
    rescue IOError
      nil # A preload closed stdout.
    end

    #: (Integer) -> bool
    def invoke(position)
      call_export(position)
      true
    rescue SystemExit
      raise
    rescue Exception => e # rubocop:disable Lint/RescueException
      report(describe(e))
      false
    ensure
      finish(nil) if unflushed?
    end

    #: (Integer) -> void
    def call_export(position)
      name = @exports[position]
      MAIN.__send__(name.is_a?(Symbol) ? name : @exports[position] = choose(name))
    end

    # Ruby's usual report, without the frames of Ruvy's own files.
    #: (Exception) -> String
    def describe(error)
      text = error.full_message(highlight: false).b.gsub(%r{^\tfrom (?:/ruvy/boot/|.*\D:in ).*\n}, "")
      text.gsub(%r{^\tfrom /usr/\S*/ruvy/(?:wit|http).*\n|\A/usr/\S*/ruvy/(?:wit|http)\S* '[^']*': }, "")
    end

    # Prints the report of an uncaught exception, with the project's files as the user knows them.
    #: (String) -> void
    def report(text)
      finish(nil)
      $stderr.write(text.b.gsub(PROJECT_PREFIX, ""))
    end

    #: (nil) -> void
    def finish(_)
      flush(STREAMS[0])
      flush(STREAMS[1])
      ObjectSpace.each_object(IO) { |stream| flush(stream) } if second_stream?
    end

    # Stands in for a part of the engine that was dropped.
    #: () -> bot
    def missing
      feature = bytes.delete_suffix(".so")
      raise NotImplementedError, "the parse.y parser is not in this module; build with --stdlib all" if feature.empty?

      absent_extensions[File.basename(feature)] ||=
        "a C extension that is not in this module: build with -r #{feature}, or with --stdlib all"
      error = LoadError.new("cannot load such file -- #{feature}")
      error.instance_variable_set(:@path, feature)
      raise error
    end

    private

    #: (Array[Symbol]) -> Symbol
    def choose(names) = names.find { |name| MAIN.respond_to?(name, true) } || names.last

    #: (IO) -> void
    def flush(stream)
      stream.flush
    rescue IOError, SystemCallError
      nil # Ruby also ignores a stream that it cannot flush at exit.
    end
  end

  bind(NO_SOURCE, TOPLEVEL_BINDING, $stdout, $stderr, ARGF)
end

# The first output makes a buffer and fills caches, at a dozen pages. So it happens here, unseen.
# A plain `puts` would warm the program's own call, whose first turn is a safe point.
if Ruvy.forget_output
  Kernel.puts "."
  Kernel.print "."
  Ruvy.forget_output
end

require_relative "early"
require_relative "gaps"
require_relative "plan"

Ruvy::Plan.follow
