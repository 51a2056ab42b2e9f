# frozen_string_literal: true

require_relative "values"

module Ruvy
  module Bindings
    # A list. Its loops are plain ones, which cost half as much as a block.
    class List
      #: (untyped) -> void
      def initialize(item)
        @item = item
      end

      #: (Array[untyped]) -> Array[untyped]
      def lift(cells)
        count = cells.shift
        items = []
        items << @item.lift(cells) while items.size < count
        items
      end

      #: (untyped, Array[untyped]) -> void
      def lower(value, cells)
        raise Mismatch.new("an Array", value) unless Array === value # rubocop:disable Style/CaseEquality

        cells << (count = value.size)
        index = -1
        @item.lower(value[index], cells) while (index += 1) < count
      rescue Mismatch => e
        raise index ? e.within("[#{index}]") : e
      end
    end

    # A list of numbers, which passes as its bytes.
    class Packed < List
      #: (Array[untyped]) -> Array[Numeric]
      def lift(cells) = cells.shift.unpack(@item.packing)

      #: (untyped, Array[untyped]) -> void
      def lower(value, cells)
        super(value, numbers = [])
        cells << numbers.drop(1).pack(@item.packing)
      end
    end

    # `list<u8>`.
    class Bytes < Packed
      #: (Array[untyped]) -> String
      def lift(cells) = cells.shift

      #: (untyped, Array[untyped]) -> void
      def lower(value, cells)
        case value
        when String then cells << value
        when Array then super
        else raise Mismatch.new("a String of bytes", value)
        end
      end
    end

    # A tuple, or a function's parameters.
    class Tuple
      include Unrolled

      #: (Array[untyped], ?Array[String]) -> void
      def initialize(types, steps = Array.new(types.size) { |index| "[#{index}]" })
        @types = types
        @steps = steps
        define(<<~RUBY)
          def lift(cells) = #{whole_code(lifts(@types).join(", "))}

          def lower(whole, cells)
            whole = adopt(whole) unless #{test_code}
            #{lowers(@types, part_codes)}
          rescue Mismatch => e
            raise index ? e.within(@steps[index]) : e
          end
        RUBY
      end

      private

      #: (String) -> String
      def whole_code(parts) = "[#{parts}]"

      #: () -> String
      def test_code = "Array === whole && whole.size == #{@types.size}"

      #: () -> Array[String]
      def part_codes = Array.new(@types.size) { |index| "whole[#{index}]" }

      #: (untyped) -> untyped
      def adopt(value) = raise(Mismatch.new("an Array of #{@types.size}", value))
    end

    # A record. It takes a Hash, a Struct or another Data too, which may leave out an option.
    class Record < Tuple
      attr_reader :type #: Class

      #: (Class, Hash[Symbol, untyped]) -> void
      def initialize(data, fields)
        @type = data
        @names = fields.keys
        super(fields.values, @names.map { |name| ".#{name}" })
      end

      private

      #: (String) -> String
      def whole_code(parts) = "@type.new(#{parts})"

      #: () -> String
      def test_code = "@type === whole"

      #: () -> Array[String]
      def part_codes = @names.map { |name| "whole.#{name}" }

      #: (untyped) -> Data
      def adopt(value)
        case value
        when Hash, Data, Struct then @type.new(*parts_of(value.to_h))
        else raise Mismatch.new("a #{@type} or a Hash", value)
        end
      end

      #: (Hash[untyped, untyped]) -> Array[untyped]
      def parts_of(hash)
        parts = hash.values_at(*@names)
        return parts if hash.size == parts.size && parts.all?

        hash = hash.transform_keys { |key| key.is_a?(String) ? key.to_sym : key }
        unknown = hash.keys - @names
        unless unknown.empty?
          raise Mismatch.new("a #{@type}, whose keys are #{@names.join(", ")}", unknown[0], ArgumentError)
        end

        hash.values_at(*@names)
      end
    end

    # An option. `nil` could not tell an option of an option apart, so that one has a Wit::Some.
    class Option
      attr_reader :item #: untyped

      #: (untyped) -> void
      def initialize(item)
        @item = item
        @wraps = item.is_a?(Option)
      end

      #: (Array[untyped]) -> untyped
      def lift(cells)
        return if cells.shift.zero?

        @wraps ? Wit::Some.new(@item.lift(cells)) : @item.lift(cells)
      end

      #: (untyped, Array[untyped]) -> void
      def lower(value, cells)
        return cells << 0 if nil.equal?(value)

        @item.lower(@wraps && Wit::Some === value ? value.value : value, cells << 1) # rubocop:disable Style/CaseEquality
      end
    end

    # A variant or a result, with a Data for each case. It takes `:name` and `[:name, payload]` too.
    class Variant
      attr_reader :types #: Array[untyped]
      # The module of its cases.
      attr_reader :type #: Module?

      #: (Array[Symbol], Array[Class], Array[untyped], ?Module?) -> void
      def initialize(names, classes, types, type = nil)
        @type = type
        @names = names
        @classes = classes
        @types = types
      end

      #: (Array[untyped]) -> Data
      def lift(cells)
        number = cells.shift
        @types[number] ? @classes[number].new(@types[number].lift(cells)) : @classes[number].new
      end

      #: (untyped, Array[untyped]) -> void
      def lower(value, cells)
        name, payload, *rest = value if Symbol === value || Array === value # rubocop:disable Style/CaseEquality
        number = name ? @names.index(name) : @classes.index { |data| data === value } # rubocop:disable Style/CaseEquality
        raise Mismatch.new("one of #{@classes.join(", ")}", value) if number.nil? || rest&.any?

        lower_case(number, name ? payload : value.deconstruct[0], cells)
      end

      #: (Integer, untyped, Array[untyped]) -> void
      def lower_case(number, payload, cells)
        cells << number
        return @types[number].lower(payload, cells) if @types[number]
        raise Mismatch.new("nil", payload) unless nil.equal?(payload)
      rescue Mismatch => e
        raise e.within(".#{@names[number]}")
      end
    end

    # A result.
    class Result < Variant
      #: (Array[untyped]) -> void
      def initialize(types) = super(%i[ok err], [Wit::Ok, Wit::Err], types)
    end
  end
end
