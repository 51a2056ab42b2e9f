# frozen_string_literal: true

module Ruvy
  # Queues that let other threads run while one waits.
  module Threads
    # Waits on a queue, and counts as one of its waiters meanwhile.
    #: (Queue, untyped) { () -> boolish } -> bool
    def self.wait_on(queue, timeout, &)
      raise TypeError, "no implicit conversion into Float" unless timeout.nil? || timeout.is_a?(Numeric)
      return true if yield

      begin
        queue.instance_variable_set(:@__waiting, queue.num_waiting + 1)
        Scheduler.wait(seconds(timeout), &)
      ensure
        queue.instance_variable_set(:@__waiting, queue.num_waiting - 1)
      end
    end

    # The engine's queues still hold the items. They are only asked once they need not wait.
    module QueueMethods
      POP = Queue.instance_method(:pop)

      #: (?boolish, ?timeout: Numeric?) -> untyped
      def pop(non_block = false, timeout: nil) # rubocop:disable Style/OptionalBooleanParameter
        return POP.bind_call(self, non_block, timeout:) if non_block

        POP.bind_call(self) if Threads.wait_on(self, timeout) { !empty? || closed? }
      end
      alias deq pop
      alias shift pop

      #: () -> Integer
      def num_waiting = @__waiting || 0
    end

    # A SizedQueue has methods of its own in the engine.
    module SizedQueueMethods
      POP = SizedQueue.instance_method(:pop)
      PUSH = SizedQueue.instance_method(:push)

      #: (?boolish, ?timeout: Numeric?) -> untyped
      def pop(non_block = false, timeout: nil) # rubocop:disable Style/OptionalBooleanParameter
        return POP.bind_call(self, non_block, timeout:) if non_block

        POP.bind_call(self) if Threads.wait_on(self, timeout) { !empty? || closed? }
      end
      alias deq pop
      alias shift pop

      #: (untyped, ?boolish, ?timeout: Numeric?) -> SizedQueue?
      def push(item, non_block = false, timeout: nil) # rubocop:disable Style/OptionalBooleanParameter
        return PUSH.bind_call(self, item, non_block, timeout:) if non_block

        PUSH.bind_call(self, item) if Threads.wait_on(self, timeout) { size < max || closed? }
      end
      alias enq push
      alias << push

      #: () -> Integer
      def num_waiting = @__waiting || 0
    end
  end
end
