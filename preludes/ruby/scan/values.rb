# frozen_string_literal: true

module Ruvy
  # Works out the strings that an expression may give, without running it. What cannot be known
  # becomes a wildcard, as reach/pattern.rs defines them.
  class Values
    ANYTHING = "\x01"
    WITHIN_NAME = "\x02"
    DIRECTORIES = "\x03"
    UNKNOWN = [ANYTHING].freeze
    MOST_VALUES = 256
    # Methods that give their receiver, or its elements, as far as a path is concerned.
    TRANSPARENT = %i[
      freeze to_s to_path dup sort sort_by reverse uniq select reject each to_a cleanpath realpath
    ].freeze

    # Constants are shared, because one file often names the directory that others use.
    @constants = {}

    class << self
      attr_reader :constants #: Hash[Symbol, Array[String]]
    end

    #: (String) -> void
    def initialize(path)
      @path = path
      @locals = {}
    end

    # Notes a value that a variable may have.
    #: (Prism::Node) -> void
    def assign(node)
      table = node.type == :constant_write_node ? Values.constants : @locals
      table[node.name] = ((table[node.name] || []) | of(node.value)).first(MOST_VALUES)
    end

    # Runs the block with the local variables of a new scope.
    #: (?Hash[Symbol, Array[String]]) { () -> void } -> void
    def scope(locals = {})
      outer = @locals
      @locals = locals
      yield
    ensure
      @locals = outer
    end

    # The variables within a block, whose first parameter takes each value of the call's receiver.
    #: (Prism::CallNode) -> Hash[Symbol, Array[String]]
    def block_locals(call)
      parameters = call.block.parameters
      name = parameters&.type == :block_parameters_node ? first_name(parameters) : :_1
      @locals.merge(name => call.receiver&.slice == "Dir" ? of(call) : of(call.receiver))
    end

    #: (Prism::Node?) -> Array[String]
    def of(node)
      case node&.type
      when :string_node, :symbol_node then [node.unescaped.dup.force_encoding(Encoding::UTF_8).scrub.delete("\0")]
      when :interpolated_string_node then combine(node.parts, &:join)
      when :embedded_statements_node, :else_node then of(node.statements)
      when :parentheses_node then of(node.body)
      when :statements_node then of(node.body.last)
      when :array_node then node.elements.flat_map { |element| of(element) }
      when :if_node then of(node.statements) | of(node.subsequent)
      when :source_file_node then [@path]
      when :local_variable_read_node then @locals.fetch(node.name, UNKNOWN)
      when :it_local_variable_read_node then @locals.fetch(:_1, UNKNOWN)
      when :constant_read_node, :constant_path_node then Values.constants.fetch(node.name, UNKNOWN)
      when :call_node then of_call(node, node.arguments&.arguments || [])
      else UNKNOWN
      end
    end

    # Like File.expand_path, but a relative path is the project's, and an unknown start stays so.
    #: (String, ?String) -> String
    def expand(path, base = "/ruvy/app")
      return path if path.start_with?(ANYTHING) && base == "/ruvy/app"
      return "#{base}/#{path}" if base.start_with?(ANYTHING)

      File.absolute_path(path, File.absolute_path(base, "/ruvy/app"))
    end

    # The same for a glob, whose own wildcards are kept.
    #: (Prism::Node?) -> Array[String]
    def patterns(node)
      of(node).flat_map { expand_braces(_1) }.map { _1.gsub("**/", DIRECTORIES).gsub(/\*+|\?|\[.*?\]/, WITHIN_NAME) }
    end

    private

    #: (Prism::CallNode, Array[Prism::Node]) -> Array[String]
    def of_call(node, arguments)
      case [node.receiver&.slice&.delete_prefix("::"), node.name]
      in [nil, :__dir__] then [File.dirname(@path)]
      in [nil, :Pathname] | ["Pathname", :new] then of(arguments.first)
      in ["File", :join] then combine(arguments) { |parts| File.join(*parts) }
      in ["File", :expand_path | :absolute_path | :realpath] then combine(arguments) { |parts| expand(*parts.first(2)) }
      in ["File", :dirname] if arguments.one? then parents(arguments.first)
      in ["Dir", :[] | :glob] then globs(arguments)
      in ["Dir", :children | :each_child | :entries] then [WITHIN_NAME]
      else of_method(node.receiver, node.name, arguments)
      end
    end

    #: (Prism::Node?, Symbol, Array[Prism::Node]) -> Array[String]
    def of_method(receiver, name, arguments)
      case name
      when *TRANSPARENT then of(receiver)
      when :+ then combine([receiver, *arguments], &:join)
      when :join, :/ then receiver&.type == :array_node ? UNKNOWN : combine([receiver, *arguments]) { File.join(*_1) }
      when :dirname, :parent then arguments.empty? ? parents(receiver) : UNKNOWN
      when :expand_path then of(receiver).map { |path| expand(path) }
      else UNKNOWN
      end
    end

    #: (Prism::Node?) -> Array[String]
    def parents(node) = of(node).map { |path| path.end_with?(ANYTHING) ? ANYTHING : File.dirname(path) }

    #: (Array[Prism::Node]) -> Array[String]
    def globs(arguments)
      relative = arguments.last&.type == :keyword_hash_node
      patterns(arguments.first).map { |pattern| relative ? pattern : expand(pattern) }
    end

    #: (String) -> Array[String]
    def expand_braces(glob)
      match = /\{([^{}]*)\}/.match(glob)
      return [glob] unless match

      match[1].split(",", -1).flat_map { |choice| expand_braces(match.pre_match + choice + match.post_match) }
    end

    #: (Array[Prism::Node?]) { (Array[String]) -> String } -> Array[String]
    def combine(nodes, &)
      return UNKNOWN if nodes.empty?

      choices = nodes.reduce([[]]) { |rows, node| rows.product(of(node)).first(MOST_VALUES).map(&:flatten) }
      choices.map(&).map { |value| value.squeeze(ANYTHING) }
    end

    #: (Prism::BlockParametersNode) -> Symbol?
    def first_name(parameters)
      first = parameters.parameters&.requireds&.first
      first.name if first&.type == :required_parameter_node
    end
  end
end
