# frozen_string_literal: true

module Ruvy
  # Tells the expressions that can neither change nor read anything outside their own file. Such code
  # could only get at that through a constant, a variable that is not local, or `self`.
  class Inert
    # Classes whose own methods only make values.
    BUILT_IN = %i[Array Float Hash Integer Math Mutex Range Regexp Set String].freeze
    FUNCTIONS = %i[Float Integer Rational __dir__ format].freeze
    # With these, any object leads to every other.
    REFLECTION = /eval\z|exec\z|send\z|method|const|class|variable|\A(?:include|prepend|extend|binding|ancestors)\z/
    OUTSIDE = /\A(?:global_variable|class_variable|instance_variable|constant_(?!read|path_node)|self_|def_|alias_|
               undef_|module_|class_|singleton_class_|post_execution|pre_execution)|x_string/x
    DEFERRING = %i[lambda proc].freeze

    #: () -> void
    def initialize
      @own = BUILT_IN.dup
    end

    # Returns whether a constant may have this value.
    #: (Symbol, Prism::Node) -> bool
    def assign(name, value)
      is_inert = expression?(value)
      is_inert ? @own.push(name) : @own.delete(name)
      is_inert || stored?(value)
    end

    # Whether it is inert, but for constants and lambdas that it only holds.
    #: (Prism::Node) -> bool
    def stored?(node)
      case node.type
      when :constant_read_node, :lambda_node then true
      when :constant_path_node then node.parent.nil? || stored?(node.parent)
      when :array_node, :hash_node, :assoc_node then node.compact_child_nodes.all? { |part| stored?(part) }
      when :call_node then holder?(node) || expression?(node)
      else expression?(node)
      end
    end

    #: (Prism::Node) -> bool
    def expression?(node)
      case node.type
      when :constant_read_node then return @own.include?(node.name)
      when :constant_path_node then return node.slice.start_with?("Float::", "Math::")
      when :call_node then return false if node.receiver ? REFLECTION.match?(node.name) : !FUNCTIONS.include?(node.name)
      end
      !OUTSIDE.match?(node.type) && node.compact_child_nodes.all? { |part| expression?(part) }
    end

    private

    #: (Prism::CallNode) -> bool
    def holder?(call)
      return false if call.arguments
      return DEFERRING.include?(call.name) unless call.receiver

      call.name == :freeze && !call.receiver.type.start_with?("constant") && stored?(call.receiver)
    end
  end
end
