# frozen_string_literal: true

# Timeout with no thread. The VM looks at the clock as it runs (see deadline.c), and `sleep` ends
# at the deadline. Code that blocks on input, or stays inside one C call, is stopped when it returns.
module Timeout
  VERSION = "0.6.0"

  # Unwinds the block past its `rescue => e` clauses.
  class ExitException < Exception # rubocop:disable Lint/InheritException
    #: (*untyped) -> self
    def exception(*) = self
  end

  class Error < RuntimeError; end

  Deadline = Struct.new(:time, :error_class, :message, :thread, :error) do
    # What to raise, which is made only when it is needed.
    #: () -> (Class | ExitException)
    def raised = error_class || (self.error ||= ExitException.new(message))
  end
  private_constant :Deadline

  @deadlines = []

  class << self
    #: [T] (Numeric?, ?Class?, ?String?) { (Numeric?) -> T } -> T
    def timeout(seconds, error_class = nil, message = nil, &)
      return yield(seconds) if seconds.nil? || seconds.zero?
      raise ArgumentError, "Timeout sec must be a non-negative number" if 0 > seconds # rubocop:disable Style/YodaCondition, Style/NumericPredicate

      deadline = Deadline.new(now + seconds, error_class, message || "execution expired", Thread.current)
      scheduler = Fiber.current_scheduler
      return within(deadline) { yield(seconds) } unless scheduler.respond_to?(:timeout_after)

      scheduler.timeout_after(seconds, deadline.raised, deadline.message, &)
    rescue ExitException => e
      raise if error_class || !e.equal?(deadline&.error)

      raise Error, deadline.message, e.backtrace
    end

    # The seconds to this thread's nearest deadline, if it has one.
    #: () -> Float?
    def remaining = own.map(&:time).min&.then { |time| [time - now, 0.0].max }

    # Raises for this thread's outermost deadline that has passed, as `Thread.handle_interrupt` allows.
    #: () -> void
    def check
      return if @deadlines.empty?

      passed = own.find { |deadline| deadline.time <= now }
      @deadlines.delete_if { |other| other.equal?(passed) }
      arm
      Thread.current.raise(passed.raised, passed.message) if passed
    end

    private

    #: () -> Array[Deadline]
    def own = @deadlines.select { |deadline| deadline.thread.equal?(Thread.current) }

    #: [T] (Deadline) { () -> T } -> T
    def within(deadline)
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
      Timeout.check
      left.round + sleep(seconds && (seconds - left))
    end
  end
  private_constant :Sleep
  Kernel.prepend(Sleep)
  Kernel.define_singleton_method(:sleep) { |*seconds| Object.new.send(:sleep, *seconds) }

  # Only the scheduler can cut these waits short. So under a deadline they load it, and it takes their place.
  waits = { Queue => %i[pop deq shift], SizedQueue => %i[pop deq shift push enq <<], Mutex => %i[sleep],
            IO => %i[wait_readable], IO.singleton_class => %i[select], Ruvy.singleton_class => %i[wait_for] }
  waits.clear if defined?(Ruvy::Threads)
  waits.each do |owner, names|
    names.each do |name|
      native = owner.instance_method(name)
      owner.remove_method(name)
      owner.define_method(name) do |*arguments, **options|
        next native.bind_call(self, *arguments, **options) if defined?(Ruvy::Threads) || !Timeout.remaining

        Ruvy.enable_threads
        owner.instance_method(name).bind_call(self, *arguments, **options)
      end
    end
  end
end

def Ruvy.expire = Timeout.check
