# frozen_string_literal: true

# The engine's own RubyGems, without its search of the disk: finding gems is the build's work.

require "monitor"
require "rbconfig"
require "#{RbConfig::CONFIG["rubylibdir"]}/rubygems.rb"

# What the build chose.
module Gem
  class << self
    %i[loaded_specs find_files find_latest_files dir path try_activate].each { |name| remove_method(name) }

    #: () -> Hash[String, Specification]
    def loaded_specs
      # RubyGems has already set @loaded_specs.
      return @chosen if @chosen

      @chosen = Ruvy.records("gems").reverse.filter_map do |kind, gem, directories|
        [gem.split.first, specification(*gem.split, *directories.split("\n"))] if kind == "gem"
      end.to_h
    end

    #: (String, ?bool) -> Array[String]
    def find_files(glob, _check_load_path = true) # rubocop:disable Style/OptionalBooleanParameter
      $LOAD_PATH.flat_map { |directory| Dir.glob(["#{directory}/#{glob}", "#{directory}/#{glob}.rb"]) }
    end
    alias find_latest_files find_files
    alias dir default_dir

    #: () -> Array[String]
    def path = [default_dir]

    # No gem is ever left to activate.
    #: (String) -> bool
    def try_activate(_path) = false

    private

    #: (String, String, ?String, *String) -> Specification
    def specification(name, version, directory = "", *load_paths)
      Specification.new(name, version).tap do |spec|
        spec.full_gem_path = directory
        spec.define_singleton_method(:gem_dir) { directory }
        spec.require_paths = load_paths.map { |path| path.delete_prefix("#{directory}/") }
        spec.loaded_from = "#{default_dir}/specifications/#{spec.spec_name}"
        spec.activated = true
      end
    end
  end

  class << Specification
    %i[_all each stubs stubs_for find_all_by_name find_by_name].each { |name| remove_method(name) }

    #: () -> Array[Specification]
    def _all = Gem.loaded_specs.values
    alias stubs _all

    #: () ?{ (Specification) -> void } -> untyped
    def each(&) = _all.each(&)

    #: (String) -> Array[Specification]
    def stubs_for(name) = Gem.loaded_specs.slice(name).values

    #: (String, *String) -> Array[Specification]
    def find_all_by_name(name, *requirements)
      stubs_for(name).select { |spec| Requirement.create(*requirements).satisfied_by?(spec.version) }
    end

    #: (String, *String) -> Specification
    def find_by_name(name, *requirements)
      found = find_all_by_name(name, *requirements).first
      return found if found

      other = Gem.loaded_specs[name]
      error = if other
                MissingSpecVersionError.new(name, requirements,
                                            [other])
              else
                MissingSpecError.new(name, requirements)
              end
      problem = "in this module; add it to the Gemfile"
      problem = "(#{requirements.join(", ")}): this module has #{other.version}" if other
      error.define_singleton_method(:message) { "Could not find '#{name}' #{problem}" }
      raise error
    end
  end
end

# `require` is the engine's again, and `gem "name"` can only check what the build chose.
module Kernel
  remove_method :require, :gem
  alias require gem_original_require

  private

  #: (String, *String) -> bool
  def gem(name, *requirements)
    Gem::Specification.find_by_name(name, *requirements)
    true
  end
end
