# frozen_string_literal: true

module Ruvy
  # Finds the paths of data files in the project's code.
  class DataPaths
    # The build gives the project's files paths that start like this.
    OWN = "/ruvy/host/"
    MAKES_PATH = %i[join expand_path absolute_path realpath + / [] glob].freeze
    LISTS = %i[children each_child entries].freeze
    READS = %i[read binread readlines foreach open new load_file safe_load_file unsafe_load_file parse_file].freeze
    READERS = %w[File IO CSV YAML Psych JSON].freeze

    #: (Values) -> void
    def initialize(values)
      @values = values
    end

    # A path that is built from the file's own is "data", and a relative one that is read is "read".
    #: (Prism::Node) -> [String, Array[String]]?
    def of(node)
      own = paths(node).select { |path| path.start_with?(OWN) }
      return ["data", own] unless own.empty?

      first = first_argument(node) if reads?(node)
      ["read", [@values.expand(first.unescaped)]] if first&.type == :string_node && !first.unescaped.include?("\0")
    end

    private

    #: (Prism::Node) -> bool
    def reads?(node) = node.type == :call_node && READS.include?(node.name) && READERS.include?(node.receiver&.slice)

    #: (Prism::CallNode) -> Prism::Node?
    def first_argument(node) = node.arguments&.arguments&.first

    #: (Prism::Node) -> Array[String]
    def paths(node)
      return node.type == :interpolated_string_node ? @values.of(node) : [] unless node.type == :call_node

      listed(node) || (MAKES_PATH.include?(node.name) ? @values.of(node) : [])
    end

    # What a call finds in a directory, if it lists one or matches a pattern below one.
    #: (Prism::CallNode) -> Array[String]?
    def listed(node)
      directory = directory_of(node)
      return unless directory
      return within(directory, [Values::WITHIN_NAME]) if LISTS.include?(node.name)

      first = first_argument(node)
      within(directory, @values.patterns(first)) if first && (node.name == :glob || base_of(node))
    end

    #: (Prism::CallNode) -> Prism::Node?
    def directory_of(node)
      return node.receiver unless node.receiver&.slice == "Dir"

      base_of(node) || (first_argument(node) if LISTS.include?(node.name))
    end

    #: (Prism::CallNode) -> Prism::Node?
    def base_of(node)
      options = node.arguments&.arguments&.last
      options.elements.find { |pair| pair.slice.start_with?("base:") }&.value if options&.type == :keyword_hash_node
    end

    #: (Prism::Node, Array[String]) -> Array[String]
    def within(directory, names) = @values.of(directory).product(names).map { |parts| File.join(*parts) }
  end
end
