# frozen_string_literal: true

# The parts of RubyGems that libraries use while they run. Finding gems is the build's work.
module Gem
  # The build puts in that of the engine's own RubyGems.
  VERSION = "%RUBYGEMS_VERSION%"

  class Exception < RuntimeError; end

  # A gem could not be activated.
  class LoadError < ::LoadError
    attr_accessor :name #: String?
    attr_accessor :requirement #: Requirement?
  end

  class MissingSpecError < LoadError; end
  class MissingSpecVersionError < MissingSpecError; end

  # What the build recorded about a gem.
  class Specification
    attr_reader :name #: String
    attr_reader :version #: Version
    attr_reader :full_gem_path #: String
    alias gem_dir full_gem_path

    #: (String, *String) -> Array[Specification]
    def self.find_all_by_name(name, *requirements)
      [Gem.loaded_specs[name]].compact.select { |spec| Requirement.new(*requirements).satisfied_by?(spec.version) }
    end

    #: (String, *String) -> Specification
    def self.find_by_name(name, *requirements)
      found = Gem.loaded_specs[name]
      raise MissingSpecError, "Could not find '#{name}' in this module; add it to the Gemfile" unless found

      find_all_by_name(name, *requirements).first ||
        raise(MissingSpecVersionError,
              "Could not find '#{name}' (#{requirements.join(", ")}): this module has #{found.version}")
    end

    #: (String, String, String) -> void
    def initialize(name, version, directory)
      @name = name
      @version = Version.new(version)
      @full_gem_path = directory
    end

    #: () -> String
    def full_name = "#{name}-#{version}"
  end

  class << self
    #: () -> Hash[String, Specification]
    def loaded_specs
      @loaded_specs ||= Ruvy.records("gems").reverse.filter_map do |kind, gem, directory|
        [gem.split.first, Specification.new(*gem.split, directory)] if kind == "gem"
      end.to_h
    end

    #: (String, ?bool) -> Array[String]
    def find_files(glob, _check_load_path = true) # rubocop:disable Style/OptionalBooleanParameter
      $LOAD_PATH.flat_map { |directory| Dir.glob(["#{directory}/#{glob}", "#{directory}/#{glob}.rb"]) }
    end
    alias find_latest_files find_files

    #: () -> Version
    def ruby_version = Version.new(RUBY_VERSION)

    #: () -> Version
    def rubygems_version = Version.new(VERSION)

    #: () -> String
    def default_dir = "#{RbConfig::CONFIG["rubylibprefix"]}/gems/#{RbConfig::CONFIG["ruby_version"]}"
    alias dir default_dir

    #: () -> Array[String]
    def path = [default_dir]

    #: () -> bool
    def win_platform? = false
    alias java_platform? win_platform?

    # No gem is ever left to activate.
    #: (String) -> bool
    def try_activate(_path) = false
  end
end

require "rbconfig"
require "monitor"
require "rubygems/version"
require "rubygems/requirement"

# `gem "name"`, which can only check what the build chose.
module Kernel
  private

  #: (String, *String) -> bool
  def gem(name, *requirements)
    Gem::Specification.find_by_name(name, *requirements)
    true
  end
end
