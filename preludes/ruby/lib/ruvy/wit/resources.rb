# frozen_string_literal: true

require_relative "handles"
require_relative "values"

module Wit
  # One of the host's resources. The GC lets it go, unless `dispose` has.
  class Resource
    #: () -> nil
    def dispose = @slot&.drop

    private

    #: (Resource) -> bot
    def initialize_copy(_) = raise(TypeError, "a #{self.class} cannot be copied")
  end
end

module Ruvy
  module Bindings
    # A handle to one of the host's resources.
    class HostHandle
      #: (untyped, bool) -> void
      def initialize(resource, is_borrowed)
        @resource = resource
        @class = resource.type
        @is_borrowed = is_borrowed
      end

      #: (Array[untyped]) -> Wit::Resource
      def lift(cells)
        object = @class.allocate
        slot = object.instance_variable_set(:@slot, Slot.new(cells.shift, @resource, @is_borrowed))
        Handles::BORROWED.push(slot) if @is_borrowed
        Handles.own(slot, object) unless @is_borrowed || Handles.manual
        object
      end

      #: (untyped, Array[untyped]) -> void
      def lower(value, cells)
        raise Mismatch.new("a #{@class}", value) unless @class === value # rubocop:disable Style/CaseEquality

        slot = value.instance_variable_get(:@slot)
        raise Mismatch.new("a live #{@class}", :disposed_or_given_away, ArgumentError) unless slot&.number

        cells << slot.number
        return slot.borrowed? || Handles::LENT.push(slot) if @is_borrowed
        raise Mismatch.new("an owned #{@class}", :borrowed, ArgumentError) if slot.borrowed?

        Handles::MOVING.push(slot, slot.number)
        slot.number = nil
      end
    end

    # One of the program's resources, and the objects of it that the host holds.
    class GuestResource
      attr_reader :path #: Array[Symbol]

      # A `dispose` that the world has as a method is for the host to call.
      #: (Array[Symbol], Array[Integer], bool) -> void
      def initialize(path, imports, disposes)
        @path = path
        @disposes = disposes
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
        object.dispose if @disposes && !@counts.key?(object) && object.respond_to?(:dispose)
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
