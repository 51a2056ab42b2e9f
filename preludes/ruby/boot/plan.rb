# frozen_string_literal: true

# The first thing that a module does.
module Ruvy
  # The target of each source file that was a symbolic link. The glue holds only a pointer to it.
  #: () -> Hash[String, String]
  def self.links = @links ||= {}

  # Why each C extension that a gem has is not in the module, by the last part of its name.
  #: () -> Hash[String, String]
  def self.absent_extensions = @absent_extensions ||= {}

  # Does what the build planned: sets the environment and the load path, and loads libraries.
  class Plan
    #: () -> void
    def self.follow
      new.follow(Ruvy.records("plan"))
      Ruvy.send(:remove_const, :Plan)
    end

    #: (Array[Array[String]]) -> void
    def follow(records)
      records.each { |kind, *fields| send(:"on_#{kind}", *fields) }
      Ruvy.finish(nil)
    rescue Exception => e # rubocop:disable Lint/RescueException
      Ruvy.explain(e)
      exit(false)
    end

    private

    #: (String, String) -> void
    def on_variable(name, value) = Ruvy.default("#{name}\0", "#{value}\0")

    #: (String, String) -> void
    def on_path(directory, _) = $LOAD_PATH.unshift(directory)

    #: (String, String) -> void
    def on_last_path(directory, _) = $LOAD_PATH.push(directory)

    #: (String, String) -> void
    def on_link(path, target) = Ruvy.follow_links(Ruvy.links.update(path => target))

    #: (String, String) -> void
    def on_absent(stem, reason) = Ruvy.absent_extensions[stem] = reason

    #: (String, String) -> void
    def on_require(name, _) = require(name)

    #: (String, String) -> void
    def on_autoload(constant, name) = Object.autoload(constant, name)

    #: (String, String) -> void
    def on_preload(path, _) = path.end_with?(".rb") ? require(path) : load(path)

    #: (String, String) -> void
    def on_export(names, _) = Ruvy.exports << names.split("\n").map(&:to_sym)
  end
end
