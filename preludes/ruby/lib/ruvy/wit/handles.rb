# frozen_string_literal: true

module Ruvy
  module Bindings
    # One handle that the guest holds.
    #
    # What a call returns may be a child of what the call borrowed, and a host traps if a parent goes
    # first. So a handle that the GC has given up stays until those that came from it have gone.
    class Slot
      # It is nil once the handle is gone.
      attr_accessor :number #: Integer?
      attr_reader :resource #: untyped

      #: (Integer, untyped, bool) -> void
      def initialize(number, resource, is_borrowed)
        @number = number
        @resource = resource
        @is_borrowed = is_borrowed
      end

      #: () -> bool
      def borrowed? = @is_borrowed

      #: (Array[Slot]) -> void
      def descend_from(parents)
        @parents = parents.each { |parent| parent.children[self] = true }
      end

      # For when the program asks.
      #: () -> nil
      def drop
        return unless @number

        drop_pollables
        drop_alone
        leave
        nil
      end

      # For when its object is gone.
      #: () -> void
      def abandon
        @is_abandoned = true
        drop if spare?
      end

      # A pollable is of no use without its source, and must go before it.
      #: () -> void
      def drop_pollables
        @children&.keys&.each { |child| child.drop if child.resource.is_pollable }
      end

      # The handle is no longer the guest's, so its parents need not wait for it.
      #: () -> void
      def leave
        gone = [self]
        gone.concat(gone.pop.part.each(&:drop_alone)) until gone.empty?
      end

      #: () -> void
      def drop_alone
        Ruvy.call_host(@resource.dropper, [@number], [])
        @number = nil
      end

      protected

      #: () -> Hash[Slot, true]
      def children = @children ||= {}.compare_by_identity

      #: () -> boolish
      def spare? = @is_abandoned && @number && (@children.nil? || @children.empty?)

      # Returns the parents that were only waiting for this.
      #: () -> Array[Slot]
      def part
        Handles::OWNED.delete(self)
        parents = @parents || []
        @parents = nil
        parents.select { |parent| parent.children.delete(self) && parent.spare? }
      end
    end

    # All the handles that the guest holds.
    module Handles
      # Those that are the GC's to let go, and their objects. A finalizer could not do that, as it may run at any time.
      OWNED = {}.compare_by_identity #: Hash[Slot, true]
      OBJECTS = ObjectSpace::WeakMap.new #: ObjectSpace::WeakMap
      # Those that last only as long as this export's call.
      BORROWED = [] #: Array[Slot] # rubocop:disable Style/MutableConstant
      # Those that the values being lowered will give away, each followed by its number.
      MOVING = [] #: Array[Slot | Integer] # rubocop:disable Style/MutableConstant
      # Those that the import being called has borrowed.
      LENT = [] #: Array[Slot] # rubocop:disable Style/MutableConstant

      class << self
        # Whether the program disposes of every handle itself, in order, which spares it the accounts.
        attr_accessor :manual #: bool?

        #: (Slot, Wit::Resource) -> void
        def own(slot, object)
          OWNED[slot] = true
          OBJECTS[slot] = object
          slot.descend_from(LENT.dup) unless LENT.empty?
        end

        # Lets go of the handles whose objects the GC has taken.
        #: () -> void
        def sweep
          return if @collections == GC.count

          @collections = GC.count
          OWNED.keys.each { |slot| slot.abandon unless OBJECTS.key?(slot) } # rubocop:disable Style/HashEachMethods
        end

        # Ends an export's call.
        #: () -> void
        def settle
          # The host has yet to take these, so their parents must stay for now.
          @returned&.each(&:leave)
          @returned = (take_moving(0) unless MOVING.empty?)
          BORROWED.pop.drop until BORROWED.empty?
          sweep unless OWNED.empty?
        end

        # Calls an import, and yields the cells of its result. If lowering its arguments fails, the guest
        # keeps the handles that they would have given away.
        #: [T] (Integer, untyped, Array[untyped]) { (Array[untyped]) -> T } -> T
        def call(position, parameters, arguments)
          sweep unless OWNED.empty?
          before = MOVING.size
          parameters.lower(arguments, cells = [])
          given = take_moving(before) if MOVING.size > before
          cells = Ruvy.call_host(position, cells, [])
          given&.each(&:leave)
          yield cells
        ensure
          LENT.clear
          MOVING.pop(2).then { |slot, number| slot.number = number } while before && MOVING.size > before
        end

        private

        #: (Integer) -> Array[Slot]
        def take_moving(from) = MOVING.slice!(from..).grep(Slot).each(&:drop_pollables)
      end
    end
  end
end
