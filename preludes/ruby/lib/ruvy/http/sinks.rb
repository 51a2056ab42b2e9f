# frozen_string_literal: true

require_relative "streams"

module Ruvy
  module Http
    # Where a response goes: to the host.
    class Sink
      #: (Wit::Types::ResponseOutparam) -> void
      def initialize(outparam)
        @outparam = outparam
      end

      #: () -> bool
      def started? = @outparam.nil?

      #: (Integer, Array[[String, String]], bool) -> void
      def start(status, headers, has_body)
        response = Wit::Types::OutgoingResponse.new(Http.fields(headers))
        response.set_status_code(status) unless status == 200
        @drain = Drain.new(response) if has_body
        Wit::Types::ResponseOutparam.set(@outparam, Wit::Ok.new(response))
        @outparam = nil
      end

      #: (String) -> void
      def write(bytes) = @drain.write(bytes)

      #: () -> void
      def flush = @drain.flush

      #: () -> void
      def finish = @drain&.finish

      #: () -> void
      def close = @drain&.close
    end

    # Where it goes in a warm-up.
    class NoSink
      #: () -> bool
      def started? = @started == true

      #: (*untyped) -> void
      def start(*) = @started = true

      %i[write flush finish].each { |name| define_method(name) { |*| nil } }
    end
  end
end
