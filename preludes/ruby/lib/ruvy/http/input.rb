# frozen_string_literal: true

module Ruvy
  module Http
    # `rack.input`. Rack 2 may rewind it at any time, so it keeps all that it has read. For any other
    # app it keeps only a short body, and a long one streams through.
    class Input
      MOST_KEPT = 1 << 20

      #: (untyped) -> void
      def initialize(source)
        @source = source
        @buffer = "".b
        @position = 0
        @dropped = 0
      end

      #: (?Integer?, ?String?) -> String?
      def read(length = nil, out = nil)
        raise ArgumentError, "negative length #{length} given" if length&.negative?

        gather(length)
        bytes = take(length || available)
        out&.replace(bytes)
        out || bytes unless bytes.empty? && length&.positive?
      end

      # What has come, once anything has.
      #: (Integer, ?String?) -> String
      def readpartial(length, out = nil)
        raise EOFError, "end of file reached" if eof?

        read([length, available].min, out)
      end

      #: () -> String?
      def gets
        searched = 0
        until (found = @buffer.index("\n", @position + searched))
          searched = available
          return (take(searched) if searched.positive?) unless fill
        end
        take(found + 1 - @position)
      end

      #: () ?{ (String) -> void } -> untyped
      def each
        return to_enum unless block_given?

        while (line = gets)
          yield line
        end
        self
      end

      #: () -> Integer
      def rewind
        if @dropped.positive?
          raise Errno::ESPIPE,
                "only the first #{MOST_KEPT} bytes of a body are kept; use Rack::RewindableInput"
        end

        @position = 0
      end

      #: () -> bool
      def eof?
        gather(1)
        available.zero?
      end

      #: () -> Encoding
      def external_encoding = Encoding::BINARY

      #: () -> bool
      def binmode? = true

      #: () -> self
      def binmode = self

      #: () -> nil
      def close = nil

      private

      #: () -> Integer
      def available = @buffer.bytesize - @position

      #: (Integer) -> String
      def take(length)
        @buffer.unpack1("a#{[length, available].min}", offset: @position).tap do |bytes|
          @position += bytes.bytesize
        end
      end

      # Reads until there are that many bytes, or to the end.
      #: (Integer?) -> void
      def gather(length)
        nil while (length.nil? || available < length) && fill
      end

      #: () -> boolish
      def fill
        bytes = @source.read or return
        if @position > MOST_KEPT && Http.rack_version != 2
          @buffer[0, @position] = ""
          @dropped += @position
          @position = 0
        end
        @buffer << bytes
      end
    end
  end
end
