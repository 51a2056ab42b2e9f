# frozen_string_literal: true

module Ruvy
  module Bindings
    # Reads the build's JSON, which has no escapes or fractions. The json library would add 700 KB.
    module Description
      WORDS = { "true" => true, "false" => false, "null" => nil }.freeze

      #: (String) -> Hash[Symbol, untyped]
      def self.parse(text) = read(text.force_encoding(Encoding::UTF_8).scan(/"[^"]*"|\w+|[\[\]{}]/))

      #: (Array[String]) -> untyped
      def self.read(tokens)
        token = tokens.shift
        return token[1..-2] if token.start_with?('"')
        return WORDS.fetch(token) { token.to_i } unless ["[", "{"].include?(token)

        items = []
        items << read(tokens) until ["]", "}"].include?(tokens.first)
        tokens.shift == "]" ? items : items.each_slice(2).to_h.transform_keys(&:to_sym)
      end
    end
  end
end
