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
        next if kind == "gem" || !its_groups.split.intersect?(groups)

        kind == "require" ? Kernel.require(name) : try_require(name) || try_require(name.tr("-", "/"))
      end
    end

    #: () -> Pathname
    def root = Pathname.new("/ruvy/app")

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
