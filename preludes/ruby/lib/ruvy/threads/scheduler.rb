# frozen_string_literal: true

module Ruvy
  module Threads
    # Runs one thread until it waits, and then the next whose wait is over. A wait is a condition
    # that is asked again at each turn, so whatever changes one need tell nobody.
    module Scheduler
      SLEEP = Kernel.instance_method(:sleep).then { |method| method.owner == Kernel ? method : method.super_method }
      DEADLOCK = Exception.subclasses.find { |error| error.name == "fatal" }

      POLLS_FOR_EACH_TURN = 100

      class << self
        attr_reader :main #: Task?
        attr_reader :current #: Task
        # The live threads, in the order in which they get a turn.
        attr_reader :tasks #: Array[Task]

        #: (Task) -> void
        def start(main)
          @main = @current = main
          @tasks = [main]
          @polls = 0
        end

        # Lets other threads run until the condition holds, and returns false if the time runs out first.
        # However short that is, they each get a turn.
        #: (?Numeric?) { () -> boolish } -> bool
        def wait(seconds = nil, &condition)
          deadline = seconds && (now + seconds)
          has_waited = false
          loop do
            current.take_interrupts(blocking: true)
            return true if yield
            return false if has_waited && deadline && now >= deadline

            block(condition, deadline)
            has_waited = true
          end
        end

        # The same, but it gives up once no other thread could ever run again. Returns those that it began with.
        #: () { () -> boolish } -> Array[Task]
        def wait_for_others
          own = current
          others = tasks - [own]
          wait { yield || tasks.none? { |task| !task.equal?(own) && (task.deadline || task.ready?) } }
          others
        end

        #: () -> nil
        def pass
          switch(choose)
          current.take_interrupts
          nil
        end

        # A loop that keeps asking after a thread or a lock, and does not wait, would never end.
        #: () -> void
        def poll
          pass if ((@polls += 1) % POLLS_FOR_EACH_TURN).zero?
        end

        # The last thing that a thread does. A Fiber that ends goes to the first, so if the main
        # thread is waiting in another, this one is left unfinished.
        #: () -> void
        def finish
          tasks.delete(current)
          return switch(choose) unless main.fiber.equal?(ROOT_FIBER)

          @current = main
        end

        # Ends the other threads when the main one ends, so that their `ensure` clauses run.
        #: () -> void
        def stop_others
          (tasks - [current]).each(&:kill)
          wait { tasks.size == 1 }
        end

        #: () -> Float
        def now = Process.clock_gettime(Process::CLOCK_MONOTONIC)

        private

        #: (Proc, Float?) -> void
        def block(condition, deadline)
          task = current
          left = Timeout.remaining if defined?(Timeout.remaining)
          task.wait_for(condition, [deadline, left && (now + left)].compact.min)
          switch(choose)
          # The main thread also gets here when another has ended.
          switch(choose) until task.ready?
        ensure
          task.wait_for(nil, nil)
        end

        #: () -> Task
        def choose
          # A timeout must not raise in the middle of a switch. take_interrupts sets it again.
          Ruvy.alarm(nil)
          tasks.push(current) if !tasks.last.equal?(current) && tasks.delete(current)
          loop do
            tasks.size.times do
              task = tasks.shift
              tasks.push(task)
              return task if !task.equal?(current) && task.ready?
            end
            return current if current.alive? && current.ready?

            idle
          end
        end

        #: () -> void
        def idle
          deadline = tasks.filter_map(&:deadline).min
          return SLEEP.bind_call(self, [deadline - now, 0].max) if deadline

          main.interrupt(DEADLOCK.new("No live threads left. Deadlock?"), force: true)
        end

        #: (Task) -> void
        def switch(task)
          return if task.equal?(current)

          (own = current).leave
          @current = task
          value = task.fiber.transfer
          # A Fiber that was transferred to ends in the main thread, whichever thread it belongs to.
          value = current.root.transfer(value) until current.equal?(own)
        end
      end
    end
  end
end
