# frozen_string_literal: true

# The hooks that early.c calls at build time, perhaps on top of a paused program.
module Ruvy
  class << self
    # Makes ready for a snapshot.
    #: (Integer) -> void
    def prepare_snapshot(collects)
      finish(nil)
      return if collects.zero? || GC.disable

      GC.enable
      # An object that survives three collections is old, and a run's minor ones pass over it.
      3.times { GC.start }
    end

    # Calls an export, and leaves none of the sample for the first real call to read.
    #: (Integer) -> bool
    def rehearse(position)
      return false unless invoke(position)

      STREAMS[2].read
      STREAMS[2].lineno = ARGF.lineno = 0
      true
    end

    # Tells the build each top-level method, with its file.
    #: (nil) -> void
    def receive(_)
      (MAIN.methods + MAIN.private_methods).each do |name|
        path, = Kernel.instance_method(:method).bind_call(MAIN, name).source_location
        say(name, path) if path
      end
    end

    # Tells the build of an uncaught error: the entry's line, whether it is the entry's own failed
    # require, and the report.
    #: (Exception) -> void
    def explain(error)
      finish(nil)
      frames = (error.backtrace_locations || []).select { |frame| frame.path&.match?(%r{\A/(?!ruvy/boot/)}) }
      line = frames.last.lineno if frames.last&.path == @entry
      say(line, error.is_a?(LoadError) && frames.all? do |frame|
                  frame.path == @entry
                end, explanation(error, frames.first))
    end

    private

    #: (Exception, Thread::Backtrace::Location?) -> String
    def explanation(error, frame)
      return describe(error).sub(%r{\A/ruvy/boot/\S+ '[^']*': }, "") unless error.is_a?(SystemExit)

      "#{frame&.path}:#{frame&.lineno}: exited with status #{error.status} at build time"
    end
  end
end
