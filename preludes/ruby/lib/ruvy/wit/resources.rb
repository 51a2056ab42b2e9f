# frozen_string_literal: true

require_relative "values"

module Wit
  # One of the host's resources. The GC lets it go, unless `dispose` has.
  class Resource
    #: () -> nil
    def dispose = Ruvy::Bindings::Handles.drop(@slot)

    private

    #: (Resource) -> bot
    def initialize_copy(_) = raise(TypeError, "a #{self.class} cannot be copied")
  end
end

module Ruvy
  module Bindings
    # The handles that the guest holds.
    module Handles
      # `number` is nil once the handle is gone. Only its object holds a slot, so the two go together.
      Slot = Struct.new(:number, :ledger, :is_borrowed) do
        # Returns the number.
        #: () -> Integer?
        def give_up
          given = number or return
          self.number = nil
          ledger.delete(given)
          given
        end
      end

      # The handles of one resource that are the GC's to let go. A finalizer could not do that, as it may
      # run at any time.
      class Ledger
        #: (Integer) -> void
        def initialize(dropper)
          @dropper = dropper
          @slots = ObjectSpace::WeakMap.new
          @numbers = {}
        end

        #: (Slot) -> void
        def add(slot)
          @slots[slot.number] = slot
          @numbers[slot.number] = true
        end

        #: (Integer) -> void
        def delete(number) = @numbers.delete(number)

        #: (Integer) -> void
        def drop(number) = Ruvy.call_host(@dropper, [number], [])

        #: () -> void
        def sweep = @numbers.keys.each { |number| drop(number) if !@slots.key?(number) && delete(number) } # rubocop:disable Style/HashEachMethods
      end

      LEDGERS = Hash.new { |all, dropper| all[dropper] = Ledger.new(dropper) } #: Hash[Integer, Ledger]
      # Those that last only as long as this export's call.
      BORROWED = [] #: Array[Slot] # rubocop:disable Style/MutableConstant
      # Those that the values being lowered will give away, each followed by its number.
      MOVING = [] #: Array[Slot | Integer] # rubocop:disable Style/MutableConstant

      class << self
        # Whether the program disposes of every handle itself, which spares it the ledgers.
        attr_accessor :manual #: bool?

        #: (Slot?) -> nil
        def drop(slot)
          number = slot&.give_up or return
          slot.ledger.drop(number)
          nil
        end

        # Drops the handles whose objects the GC has taken.
        #: () -> void
        def sweep
          return if @manual || @collections == GC.count

          @collections = GC.count
          LEDGERS.each_value(&:sweep)
        end

        # Ends an export's call.
        #: () -> void
        def settle
          MOVING.clear
          drop(BORROWED.pop) until BORROWED.empty?
          sweep
        end

        # Lowers values. If that fails, the guest keeps the handles that they would have given away.
        #: (untyped, untyped, Array[untyped]) -> Array[untyped]
        def lower(type, value, cells)
          before = MOVING.size
          type.lower(value, cells)
          MOVING.pop while MOVING.size > before
          cells
        ensure
          take_back(*MOVING.pop(2)) while MOVING.size > before
        end

        #: (Slot, Integer) -> void
        def take_back(slot, number)
          slot.number = number
          slot.ledger.add(slot) unless @manual
        end
      end
    end

    # A handle to one of the host's resources.
    class HostHandle
      #: (Class, Integer, bool) -> void
      def initialize(resource, dropper, is_borrowed)
        @resource = resource
        @ledger = Handles::LEDGERS[dropper]
        @is_borrowed = is_borrowed
      end

      #: (Array[untyped]) -> Wit::Resource
      def lift(cells)
        object = @resource.allocate
        slot = object.instance_variable_set(:@slot, Handles::Slot.new(cells.shift, @ledger, @is_borrowed))
        Handles::BORROWED.push(slot) if @is_borrowed
        @ledger.add(slot) unless @is_borrowed || Handles.manual
        object
      end

      #: (untyped, Array[untyped]) -> void
      def lower(value, cells)
        raise Mismatch.new("a #{@resource}", value) unless @resource === value # rubocop:disable Style/CaseEquality

        slot = value.instance_variable_get(:@slot)
        raise Mismatch.new("a live #{@resource}", :disposed_or_given_away, ArgumentError) unless slot&.number

        cells << slot.number
        return if @is_borrowed
        raise Mismatch.new("an owned #{@resource}", :borrowed, ArgumentError) if slot.is_borrowed

        Handles::MOVING.push(slot, slot.give_up)
      end
    end

    # One of the program's resources, and the objects of it that the host holds.
    class GuestResource
      attr_reader :path #: Array[Symbol]

      #: (Array[Symbol], Array[Integer]) -> void
      def initialize(path, imports)
        @path = path
        @dropper, @maker, @reader = imports
        @objects = []
        @free = []
        @counts = Hash.new(0).compare_by_identity
      end

      #: (Integer) -> untyped
      def [](place) = @objects[place]

      # The host gives an object back.
      #: (Array[untyped]) -> untyped
      def lift(cells)
        handle = [cells.shift]
        object = forget(Ruvy.call_host(@reader, handle, [])[0])
        Ruvy.call_host(@dropper, handle, [])
        object
      end

      #: (untyped, Array[untyped]) -> void
      def lower(value, cells)
        @class ||= @path.reduce(Object) { |outer, name| outer.const_get(name, false) }
        raise Mismatch.new("a #{@class}", value) unless @class === value # rubocop:disable Style/CaseEquality

        place = @free.pop || @objects.size
        @counts[@objects[place] = value] += 1
        Ruvy.call_host(@maker, [place], cells)
      end

      # The host has dropped a handle.
      #: (Integer) -> void
      def release(place)
        object = forget(place)
        object.dispose if !@counts.key?(object) && object.respond_to?(:dispose)
      end

      private

      #: (Integer) -> untyped
      def forget(place)
        object = @objects[place]
        @objects[place] = nil
        @free << place
        @counts.delete(object) if (@counts[object] -= 1).zero?
        object
      end
    end

    # The host lends one of the program's resources by its place.
    GuestBorrow = Struct.new(:resource) do
      #: (Array[untyped]) -> untyped
      def lift(cells) = resource[cells.shift]
    end
  end
end
