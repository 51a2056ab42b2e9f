# frozen_string_literal: true

module Ruvy
  module Threads
    # The engine's Mutex belongs to a Fiber, so it still keeps the state. Only its waiting is replaced.
    module MutexMethods
      TRY_LOCK = Mutex.instance_method(:try_lock)
      UNLOCK = Mutex.instance_method(:unlock)

      #: () -> bool
      def try_lock = TRY_LOCK.bind_call(self) && Scheduler.current.locks.push(self) && true

      #: () -> Mutex
      def lock
        Scheduler.poll
        return self if try_lock
        raise ThreadError, "deadlock; recursive locking" if owned?
        if Scheduler.current.locks.include?(self)
          raise ThreadError, "deadlock; lock already owned by another fiber belonging to the same thread"
        end

        Scheduler.wait { !locked? } until try_lock
        self
      end

      #: () -> Mutex
      def unlock = UNLOCK.bind_call(self).tap { Scheduler.current.locks.delete(self) }

      #: [T] () { () -> T } -> T
      def synchronize
        raise ThreadError, "must be called with a block" unless block_given?

        lock
        begin
          yield
        ensure
          unlock
        end
      end

      #: (?Numeric?) -> Integer?
      def sleep(limit = nil)
        seconds = Threads.interval(limit)
        unlock
        begin
          started = Scheduler.now if seconds
          Threads.doze(seconds) ? ((started && (Scheduler.now - started)) || 0).round : nil
        ensure
          Thread.handle_interrupt(Object => :never) { lock }
        end
      end
    end

    # The same for Monitor, whose other names were bound when it loaded.
    module MonitorMethods
      TRY_ENTER = Monitor.instance_method(:try_enter)
      EXIT = Monitor.instance_method(:exit)

      #: () -> bool
      def try_enter = TRY_ENTER.bind_call(self) && (Scheduler.current.monitors[self] = true)
      alias try_mon_enter try_enter
      alias mon_try_enter try_enter

      #: () -> nil
      def enter
        Scheduler.poll
        Scheduler.wait { !mon_locked? } until try_enter
      end
      alias mon_enter enter

      #: () -> nil
      def exit
        EXIT.bind_call(self)
        Scheduler.current.monitors.delete(self) unless mon_owned?
        nil
      end
      alias mon_exit exit

      #: [T] () { () -> T } -> T
      def synchronize
        Scheduler.poll
        Scheduler.wait { !mon_locked? } until TRY_ENTER.bind_call(self)
        begin
          yield
        ensure
          EXIT.bind_call(self)
        end
      end
      alias mon_synchronize synchronize
    end

    # A signal wakes the thread that has waited longest.
    module ConditionMethods
      #: (Mutex, ?Numeric?) -> untyped
      def wait(mutex, limit = nil)
        task = Scheduler.current
        (@__waiting ||= []).push(task)
        mutex.sleep(limit)
      ensure
        @__waiting.delete(task)
      end

      #: () -> ConditionVariable
      def signal = tap { @__waiting&.shift&.woken = true }

      #: () -> ConditionVariable
      def broadcast = tap { signal until @__waiting.nil? || @__waiting.empty? }
    end
  end
end
