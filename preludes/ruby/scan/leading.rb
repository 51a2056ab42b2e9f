# frozen_string_literal: true

module Ruvy
  # The part of Source that knows the statements which only load code.
  module Leading
    LOAD_PATH = %w[$LOAD_PATH $:].freeze
    LOAD_PATH_CHANGES = %i[unshift prepend push append << concat insert].freeze

    private

    #: (Prism::Node?) -> bool
    def load_path?(node) = node&.type == :global_variable_read_node && LOAD_PATH.include?(node.slice)

    # Whether a statement requires a file or changes the load path, and does nothing else.
    #: (Prism::Node) -> bool
    def only_loads?(node)
      return guarded_load_path?(node) if node.type == :unless_node
      return false unless node.type == :call_node && node.block.nil?

      loads = node.receiver.nil? ? %i[require require_relative gem].include?(node.name) : loads_through?(node)
      loads && (node.arguments&.arguments || []).all? { |argument| constant?(argument) }
    end

    #: (Prism::CallNode) -> bool
    def loads_through?(node)
      return LOAD_PATH_CHANGES.include?(node.name) if load_path?(node.receiver)

      node.receiver.slice == "Bundler" && %i[require setup].include?(node.name)
    end

    # `$LOAD_PATH.unshift(x) unless $LOAD_PATH.include?(x)`
    #: (Prism::UnlessNode) -> bool
    def guarded_load_path?(node)
      test = node.predicate
      test.type == :call_node && load_path?(test.receiver) && test.arguments&.arguments&.all? { constant?(_1) } &&
        node.else_clause.nil? && node.statements&.body&.all? { |statement| only_loads?(statement) }
    end

    #: (Prism::Node) -> bool
    def constant?(node) = @values.of(node).none?(/[\x01-\x03]/)
  end
end
