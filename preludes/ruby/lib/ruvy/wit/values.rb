# frozen_string_literal: true

# The world's imports and types, and the values that every world has.
module Wit
  # The `err` of a function's result.
  class Error < StandardError
    attr_reader :payload #: untyped

    #: (?untyped) -> void
    def initialize(payload = nil)
      @payload = payload
      super(payload.is_a?(String) ? payload : payload.inspect)
    end
  end

  # An option that holds another, and a result that is not a function's own.
  Some = Data.define(:value)
  Ok, Err = Array.new(2) do # rubocop:disable Naming/ConstantName
    Data.define(:value) do
      #: (?value: untyped) -> void
      def initialize(value: nil) = super
    end
  end
end

module Ruvy
  # Converts between Ruby's values and cells, which core/guest/tape.h describes. A type has
  # `lift(cells)`, which takes a value from the front, and `lower(value, cells)`, which adds one.
  module Bindings
    # A value that does not suit its type. Its path grows as it passes out through what holds it.
    class Mismatch < Exception # rubocop:disable Lint/InheritException
      #: (String, untyped, ?singleton(StandardError)) -> void
      def initialize(expected, value, kind = TypeError)
        shown = Kernel === value ? value.inspect : "a BasicObject" # rubocop:disable Style/CaseEquality
        super("must be #{expected}, not #{shown.size > 60 ? "#{shown[0, 57]}..." : shown}")
        @kind = kind
        @path = ""
      end

      #: (String) -> self
      def within(step) = tap { @path = step + @path }

      #: (String) -> StandardError
      def error_in(function) = @kind.new("#{function}: #{@path} #{message}")
    end

    # A call costs as much as converting a number does, so what holds other values writes Ruby for
    # its parts. That has only numbers and WIT's names in it, which are words. A type may give
    # `lift_code`, and `fit_code`: a test that `value` is its own cell.
    module Unrolled
      private

      #: (Array[untyped]) -> Array[String]
      def lifts(types)
        types.each_with_index.map do |type, index|
          instance_variable_set(:"@type#{index}", type)
          type.respond_to?(:lift_code) ? type.lift_code : "@type#{index}.lift(cells)"
        end
      end

      # `parts` are the expressions that give each. `index` says which one did not suit.
      #: (Array[untyped], Array[String]) -> String
      def lowers(types, parts)
        types.zip(parts).each_with_index.map do |(type, part), index|
          slow = "@type#{index}.lower(value, cells)"
          lower = type.respond_to?(:fit_code) ? "#{type.fit_code} ? cells << value : #{slow}" : slow
          "index = #{index}; value = #{part}; #{lower}\n"
        end.join
      end

      #: (String) -> void
      def define(code) = singleton_class.class_eval(code, __FILE__, __LINE__)
    end

    class << self
      # What holds the modules that implement the world.
      attr_accessor :root #: Module
    end
    self.root = Object

    #: (String) -> Symbol
    def self.snake(name) = name.tr("-", "_").downcase.to_sym

    #: (String) -> Symbol
    def self.pascal(name) = name.split("-").map(&:capitalize).join.to_sym
  end
end
