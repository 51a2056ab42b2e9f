# frozen_string_literal: true

require "bundler"

module Ruvy
  # As much of Bundler's DSL as it takes to learn which gems a program uses. Their versions and
  # sources are in the lock file.
  class Gemfile
    LEFT_OUT = %w[development test].freeze
    THIS_PLATFORM = /\A(?:ruby|mri)(?:_#{RUBY_VERSION.split(".").first(2).join})?\z/

    #: (String) -> void
    def report(path)
      @groups = []
      eval_gemfile(path)
    end

    #: (String) -> void
    def eval_gemfile(path)
      outer = @path
      @path = File.expand_path(path, outer && File.dirname(outer))
      instance_eval(File.read(@path, mode: "rb:bom|utf-8").encode("UTF-8"), @path, 1)
    ensure
      @path = outer
    end

    #: (String, *untyped) -> void
    def gem(name, *arguments)
      options = arguments.last.is_a?(Hash) ? arguments.last.transform_keys(&:to_sym) : {}
      groups = @groups + names(options, :group, :groups)
      groups = groups.empty? ? ["default"] : groups - LEFT_OUT
      return if groups.empty? || !here?(names(options, :platform, :platforms))

      requires = options.fetch(:require, true)
      Ruvy.say(name, groups.join(" "), requires != true, *(requires == true ? [] : requires || []))
    end

    #: (?path: String, ?name: String?, **untyped) -> void
    def gemspec(path: ".", name: nil, **)
      files = Dir.glob("{,*/}#{name || "*"}.gemspec", base: File.expand_path(path, File.dirname(@path)))
      files.first(1).each { |file| gem(File.basename(file, ".gemspec")) }
    end

    #: (*untyped, ?optional: bool) { () -> void } -> void
    def group(*groups, optional: false)
      outer = @groups
      @groups += groups.flatten.map(&:to_s)
      yield unless optional
    ensure
      @groups = outer
    end

    #: (*Symbol) { () -> void } -> void
    def platforms(*platforms) = here?(platforms.flatten.map(&:to_s)) && yield
    alias platform platforms

    #: (*untyped) { () -> void } -> void
    def install_if(*conditions) = conditions.all? { |test| test.respond_to?(:call) ? test.call : test } && yield

    #: (*untyped) ?{ () -> void } -> void
    def source(*) = block_given? && yield
    alias git source
    alias github source
    alias path source

    #: (*untyped) -> void
    def ruby(*) = nil
    alias git_source ruby
    alias plugin ruby
    alias env ruby

    private

    #: (Hash[Symbol, untyped], *Symbol) -> Array[String]
    def names(options, *keys) = options.values_at(*keys).flatten.compact.map(&:to_s)

    #: (Array[String]) -> bool
    def here?(platforms) = platforms.empty? || platforms.any?(THIS_PLATFORM)
  end
end
