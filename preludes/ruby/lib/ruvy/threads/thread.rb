# frozen_string_literal: true

module Ruvy
  # The methods of Thread itself.
  module Threads
    # Converts an argument as the engine's own methods do.
    #: (untyped) -> Float?
    def self.seconds(value)
      return if value.nil?

      is_interval = value.respond_to?(:divmod) && !value.is_a?(String)
      raise TypeError, "can't convert #{value.class} into time interval" unless is_interval

      whole, part = value.divmod(1) unless value.is_a?(Numeric)
      (whole ? whole + part : value).to_f.then { |seconds| seconds unless seconds == Float::INFINITY }
    end

    #: (Integer | Range[Integer], Integer?) -> void
    def self.check_frames(start, length)
      raise ArgumentError, "negative level (#{start})" if start.is_a?(Integer) && start.negative?
      raise ArgumentError, "negative size (#{length})" if length&.negative?
    end

    # A thread that has yet to start, whose `initialize` may already give it a name or locals.
    #: (Class) -> Thread
    def self.allocate(thread_class)
      Ruvy.new_thread(thread_class).tap { _1.instance_variable_set(:@__task, Task.new(_1, Scheduler.current)) }
    end

    # Thread#initialize.
    module Initializer
      #: (*untyped) { (*untyped) -> untyped } -> void
      def initialize(*arguments, &block)
        Kernel.raise ThreadError, "must be called with a block" unless block
        Kernel.raise ThreadError, "already initialized thread" if Task.of(self).started?

        @__task.start(arguments, block)
      end
      ruby2_keywords :initialize
    end

    # Thread's class methods.
    module ThreadClass
      #: (*untyped) ?{ (*untyped) -> untyped } -> Thread
      def new(...)
        thread = Threads.allocate(self)
        thread.__send__(:initialize, ...)
        Task.of(thread).started? ? thread : raise(ThreadError, "uninitialized thread - check '#{self}#initialize'")
      end

      #: (*untyped) { (*untyped) -> untyped } -> Thread
      def start(*arguments, &block)
        raise ArgumentError, "tried to create Proc object without a block" unless block

        Threads.allocate(self).tap { Initializer.instance_method(:initialize).bind_call(_1, *arguments, &block) }
      end
      ruby2_keywords :start
      alias fork start

      #: () -> Thread
      def current = Scheduler.current.thread

      #: () -> Array[Thread]
      def list = [Thread.main] | Scheduler.tasks.map(&:thread)

      #: () -> nil
      def pass = Scheduler.pass

      #: () -> nil
      def stop
        raise ThreadError, "stopping only thread\n\tnote: use sleep to stop forever" if Scheduler.tasks.one?

        Threads.doze(nil) && nil
      end

      #: () -> bot
      def exit = current.kill

      #: (Thread) -> Thread
      def kill(thread) = thread.kill

      #: (?Module?) -> bool
      def pending_interrupt?(kind = nil) = current.pending_interrupt?(kind)

      #: [T] (Hash[Module, Symbol]) { () -> T } -> T
      def handle_interrupt(mask)
        raise ArgumentError, "block is needed." unless block_given?
        raise ArgumentError, "unknown mask signature" unless (mask.values - %i[immediate on_blocking never]).empty?

        (task = Scheduler.current).masks.push(mask)
        begin
          task.take_interrupts
          yield
        ensure
          task.masks.pop
          task.take_interrupts
        end
      end
    end

    # A thread's life.
    module ThreadMethods
      #: (?Numeric?) -> Thread?
      def join(limit = nil)
        task = Task.of(self)
        Kernel.raise ThreadError, "Target thread must not be current thread" if task.equal?(Scheduler.current)
        Kernel.raise ThreadError, "Target thread must not be main thread" if task.equal?(Scheduler.main)
        if limit.is_a?(String) || !limit.respond_to?(:to_f)
          Kernel.raise TypeError, "timeout must be non-negative Float or Integer"
        end
        return unless Scheduler.wait(Threads.seconds(limit&.to_f)) { !task.alive? }

        task.error ? Kernel.raise(task.error, cause: task.error.cause) : self
      end

      #: () -> untyped
      def value = join && Task.of(self).value

      #: () -> (String | false | nil)
      def status
        task = Task.of(self)
        Scheduler.poll
        return task.error ? nil : false unless task.alive?
        return "sleep" if task.waiting?

        task.dying? ? "aborting" : "run"
      end

      #: () -> bool
      def alive? = status ? true : false

      #: () -> bool
      def stop? = !%w[run aborting].include?(status)

      #: () -> Thread
      def wakeup
        Kernel.raise ThreadError, "killed thread" unless Task.of(self).alive?
        tap { Task.of(self).woken = true }
      end

      #: () -> Thread
      def run = wakeup.tap { Scheduler.pass }

      #: () -> Thread
      def kill
        task = Task.of(self)
        if task.equal?(Scheduler.main)
          task.interrupt(SystemExit.new)
        elsif task.equal?(Scheduler.current) && !task.dying?
          task.die
        else
          task.kill
        end
        tap { Scheduler.current.take_interrupts }
      end
      alias terminate kill
      alias exit kill

      #: (*untyped, **untyped) -> nil
      def raise(*arguments, **options)
        task = Task.of(self)
        return unless task.alive?

        cause = Threads.cause(arguments, options)
        error = Threads.exception(arguments.empty? ? [""] : arguments, options)
        Threads.check_chain(error, cause)
        task.interrupt(error, cause:)
        task.equal?(Scheduler.current) ? task.take_interrupts : Scheduler.pass
      end

      #: (?Module?) -> bool
      def pending_interrupt?(kind = nil) = Task.of(self).pending.any?(kind || Object)

      #: (*untyped) -> Array[String]?
      def backtrace(...) = backtrace_locations(...)&.map(&:to_s)

      #: (*untyped) -> Array[Thread::Backtrace::Location]?
      def backtrace_locations(start = 0, length = nil)
        task = Task.of(self)
        return unless task.alive?

        Threads.check_frames(start, length)
        all = task.equal?(Scheduler.current) ? Kernel.caller_locations(0) : task.fiber.backtrace_locations || []
        all = all.reject { |frame| frame.path&.include?("/ruvy/threads/") }
        start.is_a?(Range) ? all[start] : all[start, length || all.size]
      end

      #: () -> String
      def to_s
        task = Task.of(self)
        state = task.waiting? && !task.deadline ? "sleep_forever" : status || "dead"
        start = "#{Kernel.instance_method(:to_s).bind_call(self).chop}#{"@#{name}" if name}"
        "#{[start, task.location&.first(2)&.join(":"), state].compact.join(" ")}>"
      end
      alias inspect to_s
    end
  end
end
