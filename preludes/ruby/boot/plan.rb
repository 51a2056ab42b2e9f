# frozen_string_literal: true

module Ruvy
  # Does what the build planned: sets the load path, loads libraries, and finds the exports.
  class Plan
    # The program lacks a method that it is to export.
    class MissingExport < StandardError; end

    LOADING = %w[require preload statement].freeze

    #: () -> void
    def self.follow
      new.follow(Ruvy.records("plan"))
      Ruvy.send(:remove_const, :Plan)
      Ruvy.finish(nil)
      Ruvy.say("loaded", *$LOADED_FEATURES)
      # Warm inline caches spare every run the look-ups.
      Ruvy.start(nil)
      # An object that survives three collections is old, and a run's minor ones pass over it.
      3.times { GC.start }
    end

    #: (Array[Array[String]]) -> void
    def follow(records)
      @methods = []
      @own = []
      watch(records) { records.each { |kind, *fields| send(:"on_#{kind}", *fields) } }
    rescue MissingExport => e
      give_up(e.message)
    rescue SystemExit => e
      give_up("#{first_frame(e)}: exited with status #{e.status} at build time")
    rescue Exception => e # rubocop:disable Lint/RescueException
      give_up(Ruvy.describe(e).sub(%r{\A/ruvy/boot/\S+ '[^']*': }, ""))
    end

    private

    #: (Array[Array[String]]) { () -> void } -> void
    def watch(records, &)
      return yield unless records.any? { |kind, _| LOADING.include?(kind) }

      require_relative "watch"
      Watch.during(&)
    end

    #: (String, String) -> void
    def on_path(directory, _) = $LOAD_PATH.unshift(directory)

    #: (String, String) -> void
    def on_require(name, _) = require(name)

    #: (String, String) -> void
    def on_preload(path, _) = path.end_with?(".rb") ? require(path) : load(path)

    #: (String, String) -> void
    def on_statement(code, line)
      Ruvy.say("statement")
      TOPLEVEL_BINDING.dup.eval(code, $PROGRAM_NAME, line.to_i)
    end

    #: (String, String) -> void
    def on_own(path, _) = @own << path

    #: (String, String) -> void
    def on_method(name, _) = @methods << name.to_sym

    #: (String, String) -> void
    def on_export(name, _)
      known = @methods | loaded_methods
      snake_case = name.gsub(/(?<=[a-z\d])(?=[A-Z])/, "_").tr("-", "_").downcase
      found = [name, name.tr("-", "_"), snake_case].map(&:to_sym).find { |candidate| known.include?(candidate) }
      return Ruvy.exports << found if found

      others = known.empty? ? "none" : known.sort.join(", ")
      raise MissingExport,
            "cannot export `#{name}`: #{$PROGRAM_NAME} has no top-level method `#{snake_case}`; it has #{others}"
    end

    # The top-level methods that the program's loaded files have defined.
    #: () -> Array[Symbol]
    def loaded_methods
      main = TOPLEVEL_BINDING.receiver
      (main.methods + main.private_methods).select do |name|
        path, = Kernel.instance_method(:method).bind_call(main, name).source_location
        @own.include?(path)
      end
    end

    #: (Exception) -> String?
    def first_frame(error)
      frame = error.backtrace_locations&.find { |location| location.path&.match?(%r{\A/(?!ruvy/boot/)}) }
      frame && "#{frame.path}:#{frame.lineno}"
    end

    # Tells the build why it has failed.
    #: (String) -> bot
    def give_up(message)
      Ruvy.finish(nil)
      Ruvy.say("error", message)
      exit(false)
    end
  end
end
