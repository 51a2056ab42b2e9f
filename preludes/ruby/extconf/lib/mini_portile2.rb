# frozen_string_literal: true

# Takes the place of the gem that downloads a library and runs its `configure` and `make`.
class MiniPortile
  VERSION = Gem.loaded_specs["mini_portile2"].version.to_s

  attr_reader :name, :version #: String
  attr_accessor :host, :target, :source_directory #: String?
  attr_accessor :files, :patch_files, :configure_options #: Array[untyped]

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
    abort("it builds #{name} with `make`, which Ruvy cannot run") unless Ruvy.vendored.include?(name.delete_prefix("lib"))
    FileUtils.mkdir_p(path)
  end

  alias activate cook
end
