# frozen_string_literal: true

module Ruvy
  module Http
    # Undoes the chunked encoding, which is the host's to apply.
    class Chunks
      #: () -> void
      def initialize
        @pending = "".b
        @left = 0
        @ended = false
      end

      #: () -> bool
      def ended? = @ended

      # The data among these bytes.
      #: (String) -> String
      def decode(bytes)
        @pending << bytes.b
        data = "".b
        until @ended || @pending.empty?
          next @left -= @pending.slice!(0, @left).tap { |part| data << part }.size if @left.positive?

          line = @pending.slice!(/\A(?:\r\n)?\h[^\n]*\n/) or break
          @ended = (@left = line.strip.to_i(16)).zero?
        end
        data
      end
    end
  end
end
