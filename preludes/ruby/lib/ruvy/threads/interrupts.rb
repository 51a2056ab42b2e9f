# frozen_string_literal: true

module Ruvy
  module Threads
    # How a Task takes what other threads raise in it, and their kills.
    module Interrupts
      # Carries a kill out of a Fiber within the thread, which `throw` cannot leave.
      class Killed < Exception; end # rubocop:disable Lint/InheritException

      #: (Exception, ?force: bool, ?cause: Exception?) -> void
      def interrupt(error, force: false, cause: error.cause)
        (@causes ||= {}.compare_by_identity)[error] = cause
        @forced = error if force
        pending.push(error)
      end

      #: () -> void
      def kill
        interrupt(Killed.new) if alive? && !dying? && pending.none?(Killed)
      end

      #: (?blocking: bool) -> void
      def take_interrupts(blocking: false)
        Timeout.check if defined?(Timeout.remaining)
        error = next_interrupt(blocking)
        return unless error

        pending.delete_at(pending.index { |other| other.equal?(error) })
        cause = @causes.delete(error)
        error.is_a?(Killed) ? die : raise(error, cause: (cause unless cause.equal?(error)))
      end

      #: () -> bot
      def die
        @dying = true
        Fiber.current.equal?(@root) ? throw(self) : raise(Killed)
      end

      private

      #: (bool) -> Exception?
      def next_interrupt(blocking)
        return if pending.empty?

        pending.find do |error|
          error.equal?(@forced) || [:immediate, (:on_blocking if blocking)].include?(timing_of(error))
        end
      end

      # A kill is held back only by a mask for Object or Integer.
      #: (Exception) -> Symbol
      def timing_of(error)
        kinds = (error.is_a?(Killed) ? Integer : error.class).ancestors
        masks.reverse_each { |mask| kinds.each { |kind| return mask[kind] if mask.key?(kind) } }
        :immediate
      end
    end
  end
end
