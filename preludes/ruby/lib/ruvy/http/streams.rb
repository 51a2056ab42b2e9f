# frozen_string_literal: true

module Ruvy
  # wasi:http's bodies and headers, for requests in either direction.
  module Http
    # These belong to one connection, which is the host's.
    OWN_HEADERS = %w[connection host http2-settings keep-alive proxy-authenticate proxy-authorization
                     proxy-connection te transfer-encoding upgrade].freeze

    # wasmtime ends an instance whose headers pass this size, in which each counts 72 bytes more than its own.
    MOST_HEADER_BYTES = 128 << 10
    HEADER_OVERHEAD = 72

    # A body has failed. `code` is a Wit::Types::ErrorCode, if the host has one for it.
    class BodyError < IOError
      attr_accessor :code #: Data?
    end

    # A wait has passed its limit.
    class TimedOut < IOError; end

    class << self
      # Waits until a stream or a response is ready. A Timeout may end that.
      #: (untyped, ?Numeric?) -> void
      def wait(subject, seconds = nil)
        left = Timeout.remaining if defined?(Timeout.remaining)
        limit = [seconds, left].compact.min
        pollables = [subject.subscribe]
        pollables << Wit::MonotonicClock.subscribe_duration(nanoseconds(limit)) if limit
        return if Wit::Poll.poll(pollables).include?(0)

        limit.equal?(left) ? Timeout.check : raise(TimedOut)
      ensure
        pollables&.each(&:dispose)
      end

      #: (Numeric) -> Integer
      def nanoseconds(seconds) = (seconds.clamp(0, 10**9) * 1_000_000_000).ceil

      #: (untyped) -> Array[[String, String]]
      def headers_of(message)
        fields = message.headers
        fields.entries
      ensure
        fields&.dispose
      end

      #: (Array[[String, String]]) -> Wit::Types::Fields
      def fields(headers)
        size = headers.sum { |name, value| name.bytesize + value.bytesize + HEADER_OVERHEAD }
        raise ArgumentError, "the headers are over the host's limit of 128 KiB" if size > MOST_HEADER_BYTES

        Wit::Types::Fields.from_list(headers)
      rescue Wit::Error => e
        names = headers.map(&:first).join(", ")
        raise ArgumentError, "the host refused one of the headers #{names}: #{name_of(e.payload)}"
      end

      # The name of a variant's case.
      #: (Data) -> String
      def name_of(value) = value.class.name[/\w+\z/]

      #: (Data) -> BodyError
      def body_error(stream_error)
        cause = stream_error.deconstruct[0]
        code = cause && Wit::Types.http_error_code(cause)
        BodyError.new("the body was cut short#{": #{name_of(code)}" if code}").tap { |error| error.code = code }
      ensure
        cause&.dispose
      end
    end

    # The body of a request or a response that comes in. It is opened on first use.
    class Source
      MOST_BYTES = 1 << 16

      #: (untyped) -> void
      def initialize(message)
        @message = message
      end

      # The next bytes, or nil at the end.
      #: (?Numeric?) -> String?
      def read(seconds = nil)
        bytes = @ahead || poll
        @ahead = nil
        while bytes&.empty?
          Http.wait(@stream, seconds)
          bytes = poll
        end
        bytes
      end

      # Whether it is known to be over. This does not wait.
      #: () -> bool
      def ended?
        (@ahead ||= poll).nil?
      rescue BodyError
        false # The app's own read will raise it.
      end

      #: () -> nil
      def close
        @stream&.dispose
        @body&.dispose
        @message = @stream = @body = @ahead = nil
      end

      private

      # The bytes that have come, if any, or nil at the end.
      #: () -> String?
      def poll
        raise @failure if @failure
        return unless @message

        (@stream ||= (@body = @message.consume).stream).read(MOST_BYTES)
      rescue Wit::Error => e
        close
        raise @failure = Http.body_error(e.payload), cause: nil unless e.payload.deconstruct.empty?
      end
    end

    # The body of one that goes out.
    class Drain
      #: (untyped) -> void
      def initialize(message)
        @body = message.body
        @stream = @body.write
      end

      #: (String, ?Numeric?) -> void
      def write(bytes, seconds = nil)
        sent = 0
        while sent < bytes.bytesize
          room = @stream.check_write
          next Http.wait(@stream, seconds) if room.zero?

          @stream.write(room >= bytes.bytesize && sent.zero? ? bytes : bytes.byteslice(sent, room))
          sent += room
        end
      rescue Wit::Error => e
        raise Http.body_error(e.payload), cause: nil
      end

      # Some hosts hold what is written until they are told.
      #: () -> void
      def flush
        @stream.flush
        Http.wait(@stream) while @stream.check_write.zero?
      rescue Wit::Error => e
        # A peer that has all that it expected may have gone.
        raise Http.body_error(e.payload), cause: nil unless e.payload.deconstruct.empty?
      end

      #: () -> void
      def finish
        flush
        @stream.dispose
        Wit::Types::OutgoingBody.finish(@body, nil)
      rescue Wit::Error
        raise ArgumentError, "the body is not as long as its Content-Length", cause: nil
      end

      # Unless it is finished, the peer sees that it is not whole.
      #: () -> void
      def close
        @stream.dispose
        @body.dispose
      end
    end
  end
end
