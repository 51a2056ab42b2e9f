# frozen_string_literal: true

# Takes the place of the gem that downloads a library and runs its `configure` and `make`.
class MiniPortile
  VERSION = Gem.loaded_specs["mini_portile2"].version.to_s

  attr_reader :name #: String
  attr_reader :version #: String
  attr_accessor :host #: String?
  attr_accessor :target #: String
  attr_accessor :source_directory #: String?
  attr_accessor :files #: Array[untyped]
  attr_accessor :patch_files #: Array[String]
  attr_accessor :configure_options #: Array[untyped]

  #: (String, String, **untyped) -> void
  def initialize(name, version, **)
    @name = name
    @version = version
    @target = "ports"
    @files = []
    @patch_files = []
    @configure_options = []
  end

  #: () -> String
  def path = File.expand_path("#{target}/#{name}")

  # The build has made it already, if the gem's recipe has it.
  #: () -> void
  def cook
    is_made = Ruvy.vendored.include?(name.delete_prefix("lib"))
    abort("it builds #{name} with `make`, which Ruvy cannot run") unless is_made
    FileUtils.mkdir_p(path)
  end

  alias activate cook
end
