# frozen_string_literal: true

module Ruvy
  module Threads
    # What the scheduler knows of one Thread.
    class Task
      include Interrupts

      NATIVE = %i[keys [] thread_variables thread_variable_get name priority abort_on_exception report_on_exception]
               .to_h { |name| [name, Thread.instance_method(name)] }.freeze

      attr_reader :thread #: Thread
      # The Fiber in which it last ran.
      attr_reader :fiber #: Fiber
      # The one in which it began, unless it is the main thread.
      attr_reader :root #: Fiber?
      attr_reader :deadline #: Float?
      attr_reader :value #: untyped
      attr_reader :error #: Exception?
      attr_reader :location #: Array[String | Integer]?
      # The mutexes that it holds, and the monitors that no `synchronize` will leave.
      attr_reader :locks #: Array[Mutex]
      attr_reader :monitors #: Hash[Monitor, true]
      # The masks of Thread.handle_interrupt, and what those hold back.
      attr_reader :masks #: Array[Hash[Module, Symbol]]
      attr_reader :pending #: Array[Exception]
      # Its name, priority, group and so on.
      attr_reader :settings #: Hash[Symbol, untyped]
      attr_reader :variables #: Hash[Symbol, untyped]
      attr_accessor :woken #: bool?

      #: (Thread) -> Task
      def self.of(thread)
        thread.equal?(Scheduler.main.thread) ? Scheduler.main : thread.instance_variable_get(:@__task)
      end

      #: (Thread, ?Task?) -> void
      def initialize(thread, parent = nil)
        @thread = thread
        @alive = true
        @locks = []
        @pending = []
        @monitors = {}.compare_by_identity
        parent ? inherit(parent) : adopt
      end

      #: (Array[untyped], Proc) -> void
      def start(arguments, block)
        raise ThreadError, "can't start a new thread (frozen thread group)" if settings[:group].frozen?

        @has_started = true
        @location = block.source_location
        @root = @fiber = Fiber.new(blocking: true) { run(arguments, block) }
        @fiber.instance_variable_set(:@__locals, @last_locals) if @last_locals
        Scheduler.tasks.push(self)
      end

      #: () -> boolish
      def started? = @has_started

      #: () -> bool
      def alive? = @alive

      #: () -> bool
      def dying? = @dying

      #: () -> bool
      def waiting? = !@condition.nil? && !ready?

      #: () -> boolish
      def ready? = @condition.nil? || next_interrupt(true) || @condition.call || (deadline && deadline <= Scheduler.now)

      #: (Proc?, Float?) -> void
      def wait_for(condition, deadline)
        @condition = condition
        @deadline = deadline
      end

      #: () -> void
      def leave
        return unless alive?

        @fiber = Fiber.current
        locals
      end

      # Thread#[] belongs to the Fiber, while there is one. Those of the main thread begin with what the engine holds.
      #: () -> Hash[Symbol, untyped]
      def locals
        return @last_locals ||= {} unless @fiber

        is_current = equal?(Scheduler.current)
        fiber = is_current ? Fiber.current : @fiber
        fiber.instance_variable_get(:@__locals) ||
          fiber.instance_variable_set(:@__locals, is_current && !@root ? native(:keys, :[]) : {})
      end

      private

      #: (Task) -> void
      def inherit(parent)
        @masks = parent.masks.dup
        @variables = {}
        @settings = parent.settings.slice(:priority, :group)
        @settings.update(abort_on_exception: false, report_on_exception: Thread.report_on_exception)
      end

      #: () -> void
      def adopt
        @has_started = true
        @masks = defined?(MASKS) ? MASKS : []
        @fiber = Fiber.current
        @variables = native(:thread_variables, :thread_variable_get)
        @settings = %i[name priority abort_on_exception report_on_exception].to_h { [_1, NATIVE[_1].bind_call(thread)] }
        @settings[:group] = thread.group
      end

      #: (Symbol, Symbol) -> Hash[Symbol, untyped]
      def native(keys, reader) = NATIVE[keys].bind_call(thread).to_h { [_1, NATIVE[reader].bind_call(thread, _1)] }

      #: (Array[untyped], Proc) -> void
      def run(arguments, block)
        # A shared engine may be older than this method.
        Ruvy.own_matches(block) if Ruvy.respond_to?(:own_matches)
        catch(self) { @value = attempt { take_interrupts || block.call(*arguments) } }
        locks.dup.each { |lock| lock.unlock if lock.owned? }
        monitors.dup.each_key { |monitor| monitor.exit while monitor.mon_owned? }
        @last_locals = locals
        @alive = false
        # Whoever keeps the Thread must not keep its stack.
        @root = @fiber = nil
        Scheduler.finish
      end

      #: () { () -> untyped } -> untyped
      def attempt
        yield
      rescue Killed
        nil
      rescue SystemExit => e
        Scheduler.main.interrupt(@error = e)
        nil
      rescue Exception => e # rubocop:disable Lint/RescueException
        @error = e
        report(e) if settings[:report_on_exception]
        Scheduler.main.interrupt(e) if settings[:abort_on_exception] || Thread.abort_on_exception || $DEBUG
        nil
      end

      #: (Exception) -> void
      def report(error)
        trace = error.full_message(highlight: false).gsub(%r{^\tfrom \S*/ruvy/threads/.*\n}, "")
        $stderr.write("#{thread.inspect} terminated with exception (report_on_exception is true):\n#{trace}")
      end
    end
  end
end
