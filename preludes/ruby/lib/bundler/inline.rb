# frozen_string_literal: true

require "bundler"

module Bundler
  # The block of an inline Gemfile. The build has chosen its gems from those that are installed.
  class Inline
    #: (String, *String, ?require: untyped, **untyped) -> void
    def gem(name, *requirements, require: true, **)
      Gem::Specification.find_by_name(name, *requirements)
      require == true ? Bundler.require_gem(name) : Array(require || nil).each { |feature| Kernel.require(feature) }
    end

    #: (*untyped) ?{ () -> void } -> void
    def source(*) = block_given? && yield
    alias group source

    #: (*untyped) -> void
    def ruby(*) = nil
    alias git_source ruby
  end
end

#: (?bool, **untyped) { () -> void } -> void
def gemfile(_install = nil, **, &) = Bundler::Inline.new.instance_eval(&)
