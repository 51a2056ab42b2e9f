# frozen_string_literal: true

require "rubygems"

# A gemspec often asks git for its list of files, which is of no use here.
module Kernel
  private

  remove_method :`
  #: (String) -> String
  def `(_) = +""
end

IO.singleton_class.remove_method(:popen)
IO.define_singleton_method(:popen) { |*, &block| File.open(File::NULL, &block) }

module Ruvy
  # Reads gemspecs and compares versions, with RubyGems' own classes.
  module Gems
    class << self
      # Runs a gemspec in its own directory, as Bundler does.
      #: (String) -> Gem::Specification
      def load(path)
        code = File.read(path, mode: "rb:bom|utf-8").encode("UTF-8")
        spec = Dir.chdir(File.dirname(path)) { TOPLEVEL_BINDING.dup.eval(code, path, 1) }
        spec.is_a?(Gem::Specification) ? spec : raise(TypeError, "it does not end in a Gem::Specification")
      end

      # The gem itself, and then each gem that it needs at run time.
      #: (String) -> void
      def describe(path)
        spec = load(path)
        Ruvy.say(spec.name, spec.version, spec.extensions.join("\n"), *spec.raw_require_paths)
        spec.runtime_dependencies.each { |other| Ruvy.say(other.name, *other.requirement.as_list) }
      end

      # The versions that meet the requirements, the highest first.
      #: (Array[String], Array[String]) -> void
      def choose(requirements, versions)
        requirement = Gem::Requirement.new(*requirements)
        fitting = versions.select { Gem::Version.correct?(_1) && requirement.satisfied_by?(Gem::Version.new(_1)) }
        fitting.sort_by { |text| Gem::Version.new(text) }.reverse_each { |text| Ruvy.say(text) }
      end
    end
  end
end
