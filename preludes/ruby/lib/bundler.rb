# frozen_string_literal: true

require "rubygems"

# The parts of Bundler that a running program uses. The build has already set the load path.
module Bundler
  VERSION = Gem::VERSION

  class BundlerError < StandardError; end
  class GemNotFound < BundlerError; end

  class << self
    #: (*Symbol | String) -> singleton(Bundler)
    def setup(*) = self

    #: (*Symbol | String) -> void
    def require(*groups)
      groups = groups.empty? ? ["default"] : groups.flatten.map(&:to_s)
      Ruvy.records("gems").each do |kind, name, its_groups|
        next unless %w[require try].include?(kind) && its_groups.split.intersect?(groups)

        kind == "require" ? Kernel.require(name) : require_gem(name)
      end
    end

    #: () -> Pathname
    def root = default_gemfile.dirname

    #: () -> Pathname
    def default_gemfile = Pathname.new(Ruvy.records("gems").assoc("gemfile")[1])

    #: (String) -> bool
    def require_gem(name) = try_require(name) || try_require(name.tr("-", "/"))

    private

    # A gem need not have a file of its own name.
    #: (String) -> bool
    def try_require(name)
      Kernel.require(name)
      true
    rescue LoadError => e
      raise unless e.path == name

      false
    end
  end
end
