# frozen_string_literal: true

module Ruvy
  # Sleeping, and waiting for a pipe.
  module Threads
    #: (untyped) -> Float?
    def self.interval(value)
      seconds(value).tap { |seconds| raise ArgumentError, "time interval must not be negative" if seconds&.negative? }
    end

    # Returns whether another thread woke this one.
    #: (Float?) -> bool
    def self.doze(seconds)
      task = Scheduler.current
      task.woken = false
      Scheduler.wait(seconds) { task.woken }
    end

    # Lets other threads run while each of these is an empty pipe, and returns what is left of the time.
    #: (Array[untyped], Numeric?) -> Numeric?
    def self.wait_for_pipes(streams, limit)
      Scheduler.pass
      is_empty = -> { streams.all? { |stream| Ruvy.would_block?(stream.to_io.fileno) } }
      return limit unless is_empty.call && !Select::SELECT.call(streams, nil, nil, 0)

      Scheduler.wait(interval(limit)) { !is_empty.call }
      0
    end

    # Kernel#sleep.
    module Sleep
      #: (?Numeric?) -> Integer
      def sleep(limit = nil)
        seconds = Threads.interval(limit)
        started = Scheduler.now
        Threads.doze(seconds)
        (Scheduler.now - started).round
      end
    end

    # IO.select.
    module Select
      SELECT = IO.method(:select)

      #: (Array[IO]?, ?Array[IO]?, ?Array[IO]?, ?Numeric?) -> Array[Array[IO]]?
      def select(readers, writers = nil, others = nil, limit = nil)
        limit = Threads.wait_for_pipes(readers || [], limit) if writers.nil? || writers.empty?
        SELECT.call(readers, writers, others, limit)
      end
    end

    # IO#wait_readable.
    module IOMethods
      WAIT = IO.instance_method(:wait_readable)

      #: (?Numeric?) -> untyped
      def wait_readable(limit = nil) = WAIT.bind_call(self, Threads.wait_for_pipes([self], limit))
    end
  end
end
