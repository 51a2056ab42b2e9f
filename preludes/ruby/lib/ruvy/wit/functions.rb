# frozen_string_literal: true

require_relative "compounds"
require_relative "resources"

module Ruvy
  module Bindings
    # A function of the host's. An `err` is raised.
    class Import
      #: (Integer, String, Array[Array[untyped]], untyped) -> void
      def initialize(position, label, parameters, result)
        @position = position
        @label = label
        @parameters = Tuple.new(parameters.map(&:last), parameters.map(&:first))
        @count = parameters.size
        @result = result
        @outcomes = result.types if result.is_a?(Result)
      end

      # `receivers` is 1 for a method, whose arguments begin with its receiver.
      #: (Array[untyped], ?Integer) -> untyped
      def call(arguments, receivers = 0)
        if arguments.size != @count
          counts = "given #{arguments.size - receivers}, expected #{@count - receivers}"
          raise ArgumentError, "#{@label}: wrong number of arguments (#{counts})"
        end

        Handles.call(@position, @parameters, arguments) do |cells|
          next @result&.lift(cells) unless @outcomes

          cells.shift.zero? ? @outcomes[0]&.lift(cells) : raise(Wit::Error.new(@outcomes[1]&.lift(cells))) # rubocop:disable Style/RaiseArgs
        end
      rescue Mismatch => e
        raise e.error_in(@label), cause: nil
      end
    end

    # A function of the program's.
    class Export
      include Unrolled

      # `path` leads to its module or class, and is empty at the top level.
      #: (Array[Symbol], Symbol, String, Array[untyped], untyped) -> void
      def initialize(path, name, role, parameters, result)
        @path = path
        @name = name
        @is_method = role == "method"
        @role = role
        @label = [path.join("::"), name].reject(&:empty?).join(@is_method ? "#" : ".")
        @count = parameters.size - (@is_method ? 1 : 0)
        @result = result
        @can_fail = result.is_a?(Result)
        values = lifts(parameters)
        receiver = @is_method ? values.shift : "(@receiver ||= find_receiver)"
        define("def run(cells) = #{receiver}.__send__(#{[name.inspect, *values].join(", ")})")
      end

      #: (Array[untyped]) -> Array[untyped]
      def call(cells)
        return outcome(cells) if @can_fail

        value = run(cells)
        @result&.lower(value, cells)
        cells
      rescue Mismatch => e
        raise e.within("result").error_in(@label), cause: nil
      end

      # Why the program cannot answer this, if it cannot.
      #: () -> String?
      def problem
        owner = @is_method || @role == "constructor" ? find_owner : find_receiver.singleton_class
        method = owner.instance_method(@role == "constructor" ? :initialize : @name)
        return "is not defined" if @role != "constructor" && built_in?(method)

        "takes other arguments" unless fits?(method.parameters.map(&:first))
      rescue NameError, TypeError
        "is not defined"
      end

      private

      #: (Array[Symbol]) -> bool
      def fits?(kinds)
        spare = @count - kinds.count(:req)
        !kinds.include?(:keyreq) && spare >= 0 && (kinds.include?(:rest) || spare <= kinds.count(:opt))
      end

      #: (UnboundMethod) -> bool
      def built_in?(method)
        place = method.source_location&.first
        Class.ancestors.include?(method.owner) && (place.nil? || place.start_with?("<internal", "/ruvy/boot/"))
      end

      #: () -> Module
      def find_owner = @path.reduce(Bindings.root) { |outer, name| outer.const_get(name, false) }

      # A module's functions may be its own, or those that it gives to an object.
      #: () -> untyped
      def find_receiver
        return TOPLEVEL_BINDING.receiver if @path.empty?

        owner = find_owner
        is_mixin = owner.instance_of?(Module) && owner.method_defined?(@name)
        is_mixin && !owner.singleton_methods.include?(@name) ? owner.extend(owner) : owner
      end

      # It may return a Wit::Ok or a Wit::Err too, unless that is what its `ok` holds.
      #: (Array[untyped]) -> Array[untyped]
      def outcome(cells)
        value = run(cells)
      rescue Wit::Error => e
        cells.tap { @result.lower_case(1, e.payload, cells) }
      else
        ok = @result.types[0]
        is_whole = (Wit::Ok === value || Wit::Err === value) && !holds_result?(ok) # rubocop:disable Style/CaseEquality
        is_whole ? @result.lower(value, cells) : @result.lower_case(0, ok && value, cells)
        cells
      end

      #: (untyped) -> bool
      def holds_result?(type) = type.is_a?(Result) || (type.is_a?(Option) && holds_result?(type.item))
    end

    # The export by which the host says that it has dropped one of the program's resources.
    Destructor = Struct.new(:resource) do
      #: (Array[untyped]) -> Array[untyped]
      def call(cells) = cells.tap { resource.release(cells.shift) }

      #: () -> nil
      def problem = nil
    end
  end
end
