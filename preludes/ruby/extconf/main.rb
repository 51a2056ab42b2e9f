# frozen_string_literal: true

# With this, mkmf finds a constant's value by compiling alone.
CROSS_COMPILING = RUBY_PLATFORM

require "rubygems"
require_relative "copy"
require_relative "makefile"

# A script may ask `uname` or `make` in passing, and there is neither.
module Kernel
  private

  remove_method :`
  #: (String) -> String
  def `(_) = +""
end

# Runs a gem's extconf.rb in a Fiber, which waits while the build runs the compiler for it.
module Ruvy
  SETTINGS = {
    "CC" => "cc", "CXX" => "c++", "CPP" => "cc -E", "cflags" => "-O2 -fdeclspec", "optflags" => "-O2",
    "debugflags" => "", "warnflags" => "", "hardenflags" => "", "LDFLAGS" => "", "DLDFLAGS" => ""
  }.freeze

  class << self
    # The libraries that the build has made already.
    attr_reader :vendored #: Array[String]

    remove_method(:receive)

    #: (nil) -> void
    def receive(_)
      kind, rest = bytes.b.split("\0", 2)
      @script ||= Fiber.new { configure(*rest.force_encoding(Encoding::UTF_8).split("\0")) }
      @script.resume(kind == "made", *rest.split("\0", 2))
    rescue Exception => e # rubocop:disable Lint/RescueException
      report("#{e.message} (#{e.class})\n".gsub("#{Copy::ROOT}/", "")) unless e.is_a?(SystemExit)
      finish(nil)
      raise
    end

    # Returns whether the compiler succeeded, what it printed, and what it made.
    #: (Array[String]) -> [bool, String, String]
    def compile(words)
      @copy.report("*")
      say("cc", Copy.relative(Dir.pwd), *words)
      Fiber.yield
    end

    private

    #: (String, ?String, *String) -> void
    def configure(script, vendored = "", *arguments)
      @vendored = vendored.split
      @copy = Copy.new
      directory = File.dirname("#{Copy::ROOT}/#{script}")
      Dir.chdir(directory)
      prepare(File.basename(script), arguments)
      run("./#{$PROGRAM_NAME}")
      Dir.chdir(directory)
      Makefile.new(File.read("Makefile")).report
      @copy.report("#{Copy::ROOT}/**/*")
    end

    #: (String, Array[String]) -> void
    def prepare(name, arguments)
      $PROGRAM_NAME = name
      ARGV.replace(arguments)
      $stdout.sync = true
      $LOAD_PATH.unshift("#{__dir__}/lib")
      [RbConfig::CONFIG, RbConfig::MAKEFILE_CONFIG].each { |all| all.update(SETTINGS.transform_values(&:dup)) }
      Gem.loaded_specs["mini_portile2"] = Gem::Specification.new("mini_portile2", "2.8.99")
    end

    #: (String) -> void
    def run(path)
      load path
    rescue SystemExit => e
      raise unless e.success?
    end
  end
end
