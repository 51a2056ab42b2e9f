# frozen_string_literal: true

require_relative "chunks"
require_relative "sinks"

module Ruvy
  module Http
    # Calls the app, and sends what it answers. It is also the stream of a body that has only `call`.
    class Response
      TOKEN = /\A[\w!#$%&'*+.^`|~-]+\z/
      CONTROL = /[\x00-\x08\x0a-\x1f\x7f]/n

      #: (Sink | NoSink, Hash[String, untyped]) -> void
      def initialize(sink, env)
        @sink = sink
        @env = env
        @is_head = env["REQUEST_METHOD"] == "HEAD"
      end

      # The head waits for the first bytes, so that an error before them still gives a 500.
      #: () -> void
      def deliver
        send_app
      rescue Exception => e # rubocop:disable Lint/RescueException
        Ruvy.report(Ruvy.describe(e)) unless @client_has_gone
        send_plain(500, "Internal Server Error\n") unless @sink.started?
      ensure
        @closed = true
        @sink.close
      end

      #: () -> void
      def refuse
        send_plain(400, "Bad Request\n")
      ensure
        @sink.close
      end

      #: () -> void
      def send_app
        status, headers, body = Http.app.call(@env)
        @status = Integer(status)
        raise ArgumentError, "#{@status} is not the status of a final response" unless @status.between?(200, 999)

        @headers = list(headers)
        @status == 204 || @status == 304 ? start(false) : send_body(body)
        close
      ensure
        body.close if body.respond_to?(:close)
      end

      #: (*untyped) -> Integer
      def write(*parts) = parts.sum { |part| put(part.to_s) }.tap { flush }

      #: (untyped) -> self
      def <<(part) = tap { write(part) }

      #: (?Integer?, ?String?) -> String?
      def read(...) = @env["rack.input"].read(...)

      #: () -> self
      def flush = tap { @sink.started? ? @sink.flush : start(true) }

      #: () -> nil
      def close
        return if @closed

        start(true) unless @sink.started?
        @closed = true
        @sink.finish
        nil
      end
      alias close_write close

      #: () -> nil
      def close_read = nil

      #: () -> bool
      def closed? = @closed == true

      private

      #: (bool) -> void
      def start(has_body) = @sink.start(@status, @headers, has_body)

      #: (untyped) -> void
      def send_body(body)
        return send_parts(body) if body.instance_of?(Array)
        return start(false) if @is_head
        return body.each { |part| put(part).zero? || @sink.flush } if body.respond_to?(:each)

        body.call(self)
        await_writers if !@closed && defined?(Threads) && Threads::Scheduler.main
      end

      # A thread may have been given the stream, which is then open for as long as any can still run.
      #: () -> void
      def await_writers
        cause = Threads::Scheduler.wait_for_others { @closed }.filter_map(&:error).first
        raise IOError, "a thread failed before the response's stream was closed", cause: cause if cause && !@closed
      end

      #: (Array[String]) -> void
      def send_parts(parts)
        length = parts.sum(&:bytesize)
        is_unknown = @chunks || (@is_head && length.zero?)
        @headers << ["content-length", length.to_s] unless is_unknown || @headers.assoc("content-length")
        @is_head ? start(false) : parts.each { |part| put(part) }
      end

      #: (String) -> Integer
      def put(part)
        raise IOError, "closed stream" if @closed

        bytes = @chunks ? @chunks.decode(part) : part.to_str
        start(true) unless @sink.started?
        @sink.write(bytes)
        part.bytesize
      rescue BodyError => e
        raise ArgumentError, "the body is longer than its Content-Length", cause: nil if e.code

        @client_has_gone = true
        raise Errno::EPIPE, "the client has gone", cause: nil
      end

      #: (Integer, String) -> void
      def send_plain(status, text)
        @status = status
        @headers = [["content-type", "text/plain"]]
        @chunks = nil
        send_parts([text])
        close
      end

      #: (untyped) -> Array[[String, String]]
      def list(headers)
        all = []
        headers.each do |given, value|
          name = given.to_s.downcase
          raise ArgumentError, "#{given.inspect} is not the name of a header" unless TOKEN.match?(name)

          @chunks = Chunks.new if name == "transfer-encoding" && value.to_s.match?(/chunked/i)
          next if value.nil? || name.start_with?("rack.") || OWN_HEADERS.include?(name)

          values(name, value).each { |each| all << [name, each] }
        end
        all
      end

      # Rack 2 puts a line feed between the values of one header. Any other line break is refused.
      #: (String, untyped) -> Array[String]
      def values(name, value)
        all = value.is_a?(Array) ? value.map { |each| each.to_s.b } : [value.to_s.b]
        return all if all.none?(CONTROL)

        all = all[0].split("\n") if !value.is_a?(Array) && (Http.rack_version || (name == "set-cookie" && 2)) == 2
        all.none?(CONTROL) ? all : raise(ArgumentError, "the header #{name} has a line break or a control character")
      end
    end
  end
end
