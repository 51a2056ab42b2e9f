# frozen_string_literal: true

require "bundler"

module Ruvy
  # As much of Bundler's DSL as it takes to learn which gems a program uses. Each message is a name,
  # its groups, its requirements, its path, whether it says what to require, and those features.
  class Gemfile
    THIS_PLATFORM = /\A(?:ruby|mri)(?:_#{RUBY_VERSION.split(".").first(2).join})?\z/

    #: (Array[String], ?Array[String]) -> void
    def initialize(without, with = [])
      @without = without - with
      @with = with
      @scope = { groups: [] }
    end

    #: (String) -> void
    def eval_gemfile(path)
      path = expand(path)
      within(file: path) { instance_eval(File.read(path, mode: "rb:bom|utf-8").encode("UTF-8"), path, 1) }
    end

    #: (String, *untyped) -> void
    def gem(name, *arguments)
      options = arguments.last.is_a?(Hash) ? arguments.pop.transform_keys(&:to_sym) : {}
      groups = @scope[:groups] + names(options, :group, :groups)
      groups = groups.empty? ? ["default"] : groups - @without
      return unless groups.any? && here?(names(options, :platform, :platforms))
      return unless holds?(options.fetch(:install_if, true))

      requires = options.fetch(:require, true)
      path = options[:path] ? expand(options[:path]) : @scope[:path]
      Ruvy.say(name, groups.join(" "), arguments.flatten.join(","), path, requires != true,
               *(requires == true ? [] : requires || []))
    end

    #: (?path: String, ?name: String?, ?glob: String, **untyped) -> void
    def gemspec(path: ".", name: nil, glob: "{,*}.gemspec", **)
      files = Dir.glob([glob, "*/*.gemspec"], base: expand(path))
      found = files.lazy.map { |file| Gems.load(File.join(expand(path), file)).name }.find { name.nil? || _1 == name }
      gem(found || raise(ArgumentError, "there is no gemspec in #{path}"), path:)
    end

    #: (*untyped, ?optional: bool) { () -> void } -> void
    def group(*groups, optional: false, &block)
      groups = groups.flatten.map(&:to_s)
      @without += groups - @with if optional
      within(groups: @scope[:groups] + groups, &block)
    end

    #: (String, **untyped) ?{ () -> void } -> void
    def path(directory, **, &block) = block && within(path: expand(directory), &block)

    #: (*Symbol) { () -> void } -> void
    def platforms(*platforms) = here?(platforms.flatten.map(&:to_s)) && yield
    alias platform platforms

    #: (*untyped) { () -> void } -> void
    def install_if(*conditions) = conditions.all? { |condition| holds?(condition) } && yield

    #: (String | Hash[String, untyped]) { () -> void } -> void
    def env(test)
      yield if test.is_a?(Hash) ? test.all? { |name, value| ENV[name.to_s]&.match?(value) } : ENV.key?(test.to_s)
    end

    #: (*untyped) ?{ () -> void } -> void
    def source(*) = block_given? && yield
    alias git source
    alias github source

    #: (*untyped) -> void
    def ruby(*) = nil
    alias git_source ruby
    alias plugin ruby

    private

    #: (**untyped) { () -> void } -> void
    def within(**changes)
      outer = @scope
      @scope = outer.merge(changes)
      yield
    ensure
      @scope = outer
    end

    #: (String) -> String
    def expand(path)
      path = path.to_s
      return File.expand_path(path, File.dirname(@scope[:file])) unless path.start_with?("/")

      path.start_with?("/ruvy/host/") ? path : "/ruvy/host#{path}"
    end

    #: (untyped) -> boolish
    def holds?(condition) = condition.respond_to?(:call) ? condition.call : condition

    #: (Hash[Symbol, untyped], *Symbol) -> Array[String]
    def names(options, *keys) = options.values_at(*keys).flatten.compact.map(&:to_s)

    #: (Array[String]) -> bool
    def here?(platforms) = platforms.empty? || platforms.any?(THIS_PLATFORM)
  end
end
