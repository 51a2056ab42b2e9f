# frozen_string_literal: true

require "prism"
require_relative "inert"

module Ruvy
  # Tells the build the names that a file defines as it loads, and each line on which it does more.
  # Each message is a kind and a text, as src/late.rs reads them.
  class Definitions
    LOADS = %i[require require_relative].freeze
    # In a new class, these touch nothing else. boot/late.rb looks for hooks.
    MACROS = %i[alias_method attr_accessor attr_reader attr_writer autoload extend include module_function prepend
                private private_class_method private_constant protected public].freeze
    CLASS_MAKERS = %w[Struct.new Data.define Class.new Module.new].freeze

    #: (String) -> void
    def initialize(source)
      @program = Prism.parse(source).value
      @inert = Inert.new
    end

    #: () -> void
    def report = visit_body(@program.statements, [])

    private

    #: (Prism::Node?, Array[String]) -> void
    def visit_body(body, nesting)
      return other(body) unless body.nil? || body.type == :statements_node

      body&.body&.each { |node| visit(node, nesting) }
    end

    #: (Prism::Node, Array[String]) -> void
    def visit(node, nesting)
      case node.type
      when :class_node, :module_node then visit_module(node, nesting)
      when :constant_write_node then visit_constant(node, nesting)
      when :local_variable_write_node then other(node) unless @inert.expression?(node)
      else
        return if node.type == :call_node && LOADS.include?(node.name) && takes_values?(node)

        nesting.empty? ? visit_top_level(node) : visit_member(node, nesting)
      end
    end

    #: (Prism::Node) -> void
    def visit_top_level(node)
      node.type == :def_node && node.receiver.nil? ? Ruvy.say("method", node.name) : other(node)
    end

    #: (Prism::ClassNode | Prism::ModuleNode, Array[String]) -> void
    def visit_module(node, nesting)
      name = node.constant_path.slice
      superclass = node.superclass if node.type == :class_node
      is_placed = name.match?(/\A(?:::)?\w+(?:::\w+)*\z/) && (nesting.empty? || !name.include?("::"))
      return other(node) unless is_placed && (superclass.nil? || @inert.stored?(superclass))

      inner = [*nesting, name.delete_prefix("::")]
      Ruvy.say("namespace", inner.join("::"))
      visit_body(node.body, inner)
    end

    #: (Prism::ConstantWriteNode, Array[String]) -> void
    def visit_constant(node, nesting)
      inner = [*nesting, node.name.name]
      Ruvy.say("whole", inner.join("::"))
      value = node.value
      makes_class = value.type == :call_node && CLASS_MAKERS.include?("#{value.receiver&.slice}.#{value.name}")
      makes_class ? visit_made_class(value, inner) : @inert.assign(node.name, value) || other(node)
    end

    #: (Prism::CallNode, Array[String]) -> void
    def visit_made_class(call, nesting)
      return other(call) unless stored_arguments?(call) && [nil, :block_node].include?(call.block&.type)

      call.block&.body&.compact_child_nodes&.each { |member| visit_member(member, nesting) }
    end

    #: (Prism::Node, Array[String]) -> void
    def visit_member(node, nesting)
      Ruvy.say("whole", nesting.join("::"))
      other(node) unless member?(node)
    end

    #: (Prism::Node) -> boolish
    def member?(node)
      case node.type
      when :def_node then node.receiver.nil? || node.receiver.type == :self_node
      when :alias_method_node, :undef_node then true
      when :instance_variable_write_node then @inert.stored?(node.value)
      when :singleton_class_node
        node.expression.type == :self_node && (node.body.nil? || node.body.child_nodes.all? { _1 && member?(_1) })
      when :call_node then MACROS.include?(node.name) && takes_values?(node)
      end
    end

    #: (Prism::CallNode) -> bool
    def takes_values?(call) = call.receiver.nil? && call.block.nil? && stored_arguments?(call)

    #: (Prism::CallNode) -> bool
    def stored_arguments?(call)
      (call.arguments&.arguments || []).all? { |node| node.type == :def_node ? member?(node) : @inert.stored?(node) }
    end

    #: (Prism::Node) -> void
    def other(node) = Ruvy.say("other", node.location.start_line)
  end
end
