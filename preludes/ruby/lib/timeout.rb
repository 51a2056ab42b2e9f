# frozen_string_literal: true

# Timeout with no thread. The VM looks at the clock as it runs (see deadline.wat), and `sleep` ends
# at the deadline. Code that blocks on input, or stays inside one C call, is stopped when it returns.
module Timeout
  VERSION = "0.6.0"

  # Unwinds the block past its `rescue => e` clauses.
  class ExitException < Exception; end # rubocop:disable Lint/InheritException

  class Error < RuntimeError; end

  Deadline = Struct.new(:time, :error, :thread)
  private_constant :Deadline

  @deadlines = []

  class << self
    #: [T] (Numeric?, ?Class?, ?String?) { (Numeric?) -> T } -> T
    def timeout(seconds, error_class = nil, message = nil)
      return yield(seconds) if seconds.nil? || seconds.zero?
      raise ArgumentError, "Timeout sec must be a non-negative number" if seconds.negative?

      message ||= "execution expired"
      error = (error_class || ExitException).new(message)
      within(Deadline.new(now + seconds, error, Thread.current)) { yield(seconds) }
    rescue ExitException => e
      raise unless e.equal?(error)

      raise Error, message, e.backtrace
    end

    # The seconds to this thread's nearest deadline, if it has one.
    #: () -> Float?
    def remaining = own.map(&:time).min&.then { |time| [time - now, 0.0].max }

    # Raises for this thread's outermost deadline that has passed.
    #: () -> void
    def check
      return if @deadlines.empty?

      passed = own.find { |deadline| deadline.time <= now }
      @deadlines.delete_if { |other| other.equal?(passed) }
      arm
      raise passed.error if passed
    end

    private

    #: () -> Array[Deadline]
    def own = @deadlines.select { |deadline| deadline.thread.equal?(Thread.current) }

    #: [T] (Deadline) { () -> T } -> T
    def within(deadline)
      # Only the scheduler can cut short a wait on a Queue.
      Ruvy.enable_threads if defined?(Ruvy::Threads)
      @deadlines << deadline
      arm
      result = yield
      check
      result
    ensure
      @deadlines.delete_if { |other| other.equal?(deadline) }
      arm
    end

    # A far deadline is reached in steps, so that the number stays a small Integer.
    #: () -> void
    def arm = Ruvy.alarm(remaining&.then { |seconds| ([seconds, 86_400].min * 1000).ceil })

    #: () -> Float
    def now = Process.clock_gettime(Process::CLOCK_MONOTONIC)
  end

  private

  #: [T] (*untyped) { (Numeric?) -> T } -> T
  def timeout(...) = Timeout.timeout(...)

  # Kernel#sleep, cut short by a deadline.
  module Sleep
    private

    #: (?Numeric?) -> Integer
    def sleep(seconds = nil)
      left = Timeout.remaining
      return super if left.nil? || defined?(Ruvy::Threads) || (seconds && seconds < left)

      super(left)
      loop { Timeout.check }
    end
  end
  private_constant :Sleep
  Kernel.prepend(Sleep)
  Kernel.define_singleton_method(:sleep) { |*seconds| Object.new.send(:sleep, *seconds) }
end

def Ruvy.expire = Timeout.check
