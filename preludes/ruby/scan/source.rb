# frozen_string_literal: true

require "prism"
require_relative "data"
require_relative "leading"
require_relative "values"

module Ruvy
  # Tells the build what one file loads and defines. Each message is a kind, a text, a line, and
  # whether the code might not run.
  class Source
    include Leading

    OPTIONAL = %i[if_node unless_node case_node and_node or_node rescue_modifier_node lambda_node].freeze
    KERNEL = [nil, "Kernel", "::Kernel", "self"].freeze

    #: (String, String) -> void
    def initialize(path, source)
      @path = path
      @values = Values.new(path)
      @data = DataPaths.new(@values) if path.start_with?(DataPaths::OWN)
      @result = Prism.parse(source)
    end

    #: () -> void
    def report
      statements = @result.value.statements
      visit(statements, false, true)
      return unless @result.success?

      data = @result.data_loc
      Ruvy.say("end", "#{data.start_offset + data.slice.b.lines.first.size} #{@result.encoding}", 0, false) if data
      last = statements.body.take_while { |node| only_loads?(node) }.last
      Ruvy.say("leading", "", last.location.end_line, false) if last
    rescue SystemStackError
      nil # Ruby will not be able to compile it either.
    end

    private

    #: (Prism::Node, bool, bool) -> void
    def visit(node, optional, top_level)
      return if visit_data(node, optional)

      case node.type
      when :call_node then return visit_call(node, optional, top_level)
      when :def_node then return visit_def(node, top_level)
      when :local_variable_write_node, :constant_write_node then @values.assign(node)
      when :alias_method_node then say("method", @values.of(node.new_name), node, optional) if top_level
      when :class_node, :module_node then top_level &&= %w[Object Kernel].include?(node.constant_path.slice)
      when :begin_node then optional ||= !node.rescue_clause.nil?
      when *OPTIONAL then optional = true
      end
      node.compact_child_nodes.each { |child| visit(child, optional, top_level) }
    end

    # Returns whether the node is a path and nothing more.
    #: (Prism::Node, bool) -> boolish
    def visit_data(node, optional)
      kind, paths = @data&.of(node)
      say(kind, paths, node, optional) if kind
      kind == "data" && !(node.type == :call_node && node.block)
    end

    #: (Prism::DefNode, bool) -> void
    def visit_def(node, top_level)
      say("method", [node.name], node, false) if top_level && KERNEL.include?(node.receiver&.slice)
      @values.scope { visit(node.body, true, false) } if node.body
    end

    #: (Prism::CallNode, bool, bool) -> void
    def visit_call(node, optional, top_level)
      arguments = node.arguments&.arguments || []
      kind = report_call(node, arguments, optional, top_level)
      visit(node.receiver, optional, top_level) if node.receiver
      arguments.each { |argument| visit(argument, optional, top_level) } unless %w[require load path].include?(kind)
      visit_block(node, optional, top_level) if node.block
    end

    # Returns the kind of message that the call stands for.
    #: (Prism::CallNode, Array[Prism::Node], bool, bool) -> String?
    def report_call(node, arguments, optional, top_level)
      kind, texts = meaning(node, arguments)
      return unless kind

      say(kind, texts, node, optional || lazy?(node)) if top_level || kind != "method"
      visit_gem(node, arguments, optional) if node.name == :gem
      kind
    end

    # A library's autoload may never happen.
    #: (Prism::CallNode) -> bool
    def lazy?(node) = node.name == :autoload && @data.nil?

    # `gem "name", "~> 1.0"`, which in an inline Gemfile also requires it.
    #: (Prism::CallNode, Array[Prism::Node], bool) -> void
    def visit_gem(node, arguments, optional)
      words = arguments.take_while { |argument| argument.type == :string_node }.map(&:unescaped)
      return if words.empty?

      say("gem", [words.join(",")], node, optional)
      return unless @result.source.source.b.include?("bundler/inline")

      features = node.slice.b[/require(?::|\s*=>)(.*)/m, 1]&.scan(%r{(?<=["'\[ ])[\w/.-]+})
      say("require", features || [words.first, words.first.tr("-", "/")], node, true)
    end

    #: (Prism::CallNode, bool, bool) -> void
    def visit_block(call, optional, top_level)
      block = call.block
      return say("require", @values.of(call.receiver), call, optional) if block.slice == "&method(:require)"
      return unless block.type == :block_node && block.body

      # Working out a receiver takes time, and few blocks load or define anything.
      return visit(block.body, true, top_level) unless block.slice.b.match?(/require|load|define_method|File|Dir/)

      @values.scope(@values.block_locals(call)) { visit(block.body, true, top_level) }
    end

    #: (Prism::CallNode, Array[Prism::Node]) -> [String, Array[String]]?
    def meaning(node, arguments)
      case node.name
      when :require then node.receiver&.slice == "Bundler" ? ["bundle", [""]] : kernel_call(node, "require", arguments)
      when :load then kernel_call(node, "load", arguments)
      when :require_relative then ["require", relative(arguments.first)]
      when :autoload then ["require", @values.of(arguments[1])] unless arguments.empty?
      when :gem then ["require", ["rubygems"]] if node.receiver.nil? && !arguments.empty?
      when :define_method then ["method", @values.of(arguments.first)]
      when *LOAD_PATH_CHANGES then ["path", arguments.flat_map { @values.of(_1) }] if load_path?(node.receiver)
      end
    end

    #: (Prism::CallNode, String, Array[Prism::Node]) -> [String, Array[String]]?
    def kernel_call(node, kind, arguments)
      # A class that has a `load` of its own, as every serializer does, is not calling Kernel's.
      return if kind == "load" && node.receiver.nil? && @result.source.source.b.match?(/\bdef (?:self\.)?load\b/)

      [kind, @values.of(arguments.first)] if KERNEL.include?(node.receiver&.slice) && !arguments.empty?
    end

    #: (Prism::Node?) -> Array[String]
    def relative(node) = @values.of(node).map { |name| File.absolute_path(name, File.dirname(@path)) }

    #: (String, Array[String | Symbol], Prism::Node, bool) -> void
    def say(kind, texts, node, optional)
      texts.each { |text| Ruvy.say(kind, text, node.location.start_line, optional) }
    end
  end
end
