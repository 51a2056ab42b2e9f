# frozen_string_literal: true

require_relative "values"

module Ruvy
  module Bindings
    # `bool`.
    class Truth
      #: (Array[untyped]) -> bool
      def lift(cells) = cells.shift != 0

      #: () -> String
      def lift_code = "cells.shift != 0"

      #: (untyped, Array[untyped]) -> void
      def lower(value, cells)
        case value
        when true then cells << 1
        when false then cells << 0
        else raise Mismatch.new("true or false", value)
        end
      end
    end

    # An integer type.
    class Whole
      attr_reader :packing #: String

      #: (Integer, bool) -> void
      def initialize(bits, is_signed)
        @least = is_signed ? -(2**(bits - 1)) : 0
        @most = @least + (2**bits) - 1
        letter = { 8 => "C", 16 => "S", 32 => "L", 64 => "Q" }[bits]
        @packing = "#{is_signed ? letter.downcase : letter}*"
      end

      #: (Array[untyped]) -> Integer
      def lift(cells) = cells.shift

      #: () -> String
      def lift_code = "cells.shift"

      # Only small Integers are quick to compare.
      #: () -> String
      def fit_code = "Integer === value && value >= #{[@least, -(2**30)].max} && value <= #{[@most, (2**30) - 1].min}"

      #: (untyped, Array[untyped]) -> void
      def lower(value, cells)
        raise Mismatch.new("an Integer", value) unless Integer === value # rubocop:disable Style/CaseEquality
        raise Mismatch.new("from #{@least} to #{@most}", value, RangeError) if value < @least || value > @most

        cells << value
      end
    end

    # `f32` or `f64`. It takes an Integer that it can hold exactly.
    class Real
      LEAST_TOO_LARGE = (2.0**128) - (2.0**103)

      attr_reader :packing #: String

      #: (Integer) -> void
      def initialize(bits)
        @is_single = bits == 32
        @packing = @is_single ? "e*" : "E*"
      end

      #: (Array[untyped]) -> Float
      def lift(cells) = cells.shift

      #: (untyped, Array[untyped]) -> void
      def lower(value, cells)
        case value
        when Float then fits = !@is_single || !value.finite? || value.abs < LEAST_TOO_LARGE
        when Integer then fits = [value].pack(@packing).unpack1(@packing) == value
        else raise Mismatch.new("a Float", value)
        end
        raise Mismatch.new("a number that an f#{@is_single ? 32 : 64} can hold", value, RangeError) unless fits

        cells << value.to_f
      end
    end

    # `string`. A binary String is taken to be UTF-8, and another encoding is converted.
    class Text
      #: (Array[untyped]) -> String
      def lift(cells) = cells.shift

      #: () -> String
      def lift_code = "cells.shift"

      #: () -> String
      def fit_code = "String === value && value.ascii_only?"

      #: (untyped, Array[untyped]) -> void
      def lower(value, cells) = cells << utf8(value)

      private

      #: (untyped) -> String
      def utf8(value)
        raise Mismatch.new("a String", value) unless String === value # rubocop:disable Style/CaseEquality

        text = value.encoding == Encoding::UTF_8 ? value : convert(value)
        text&.valid_encoding? ? text : raise(Mismatch.new("valid UTF-8", value, ArgumentError))
      end

      #: (String) -> String?
      def convert(value)
        return value if value.ascii_only?

        value.encoding == Encoding::BINARY ? value.dup.force_encoding(Encoding::UTF_8) : value.encode(Encoding::UTF_8)
      rescue EncodingError
        nil
      end
    end

    # `char`.
    class Character < Text
      undef_method :lift_code, :fit_code

      #: (Array[untyped]) -> String
      def lift(cells) = cells.shift.chr(Encoding::UTF_8)

      #: (untyped, Array[untyped]) -> void
      def lower(value, cells)
        text = utf8(value)
        cells << (text.size == 1 ? text.ord : raise(Mismatch.new("one character", value, ArgumentError)))
      end
    end

    # An enum.
    class Choice
      #: (Array[Symbol]) -> void
      def initialize(names)
        @names = names
        @numbers = names.each_with_index.to_h.compare_by_identity
      end

      #: (Array[untyped]) -> Symbol
      def lift(cells) = @names[cells.shift]

      #: (untyped, Array[untyped]) -> void
      def lower(value, cells) = cells << number_of(value)

      private

      #: (untyped) -> Integer
      def number_of(name)
        @numbers[name] or raise Mismatch.new("one of #{@names.map(&:inspect).join(", ")}", name, ArgumentError)
      end
    end

    # Flags, as a Set of Symbols.
    class Flags < Choice
      #: (Array[untyped]) -> Set[Symbol]
      def lift(cells)
        bits = cells.shift
        Set.new(@names.select.with_index { |_, bit| bits[bit] == 1 })
      end

      #: (untyped, Array[untyped]) -> void
      def lower(value, cells)
        case value
        when Set, Array then cells << value.reduce(0) { |bits, name| bits | (1 << number_of(name)) }
        else raise Mismatch.new("a Set of Symbols", value)
        end
      end
    end
  end
end
