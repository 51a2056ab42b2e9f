# frozen_string_literal: true

# The build has net/http.rb end by loading this.

require_relative "chunks"
require_relative "streams"

module Ruvy
  module Http
    # Stands for a socket, for one request. It reads what Net::HTTP writes, has the host's outgoing
    # handler make that request, and writes the response as a server would.
    class Connection
      METHODS = %w[GET HEAD POST PUT DELETE OPTIONS TRACE PATCH].freeze

      #: (Net::HTTP) -> void
      def initialize(client)
        @client = client
        @written = "".b
      end

      #: (String, **untyped) -> Integer
      def write_nonblock(bytes, **)
        @future ? send_body(bytes) : collect_head(bytes)
        bytes.bytesize
      rescue TimedOut
        raise Net::WriteTimeout, cause: nil
      rescue BodyError
        # Net::HTTP then reads, and finds out why.
        raise Errno::EPIPE, cause: nil
      end

      #: (Integer, ?String?, **untyped) -> String?
      def read_nonblock(_length, _buffer = nil, **)
        @source ? @source.read(@client.read_timeout) : read_head
      rescue TimedOut
        raise Net::ReadTimeout, cause: nil
      rescue BodyError => e
        raise error_for(e.code), cause: nil
      end

      #: () -> nil
      def close
        [@drain, @source].each { |body| body&.close }
        [@response, @future].each { |resource| resource&.dispose }
        @closed = true
        nil
      end

      #: () -> bool
      def closed? = @closed == true
      alias eof? closed?

      #: () -> self
      def to_io = self

      #: (?Numeric?) -> nil
      def wait_readable(_seconds = nil) = nil

      private

      #: (String) -> void
      def collect_head(bytes)
        head, ending, rest = (@written << bytes.b).partition("\r\n\r\n")
        return if ending.empty?

        first, *lines = head.split("\r\n")
        headers = lines.map { |line| line.split(/: ?/, 2).then { |name, value| [name.downcase, value] } }
        @chunks = Chunks.new if headers.assoc("transfer-encoding")
        @left = headers.assoc("content-length")&.last.to_i
        headers.reject! { |name, _| name == "expect" || OWN_HEADERS.include?(name) }
        start(*first.match(/\A(\S+) (.*) \S+\z/).captures, headers)
        send_body(rest)
      end

      #: (String, String, Array[[String, String]]) -> void
      def start(method, target, headers)
        request = Wit::Types::OutgoingRequest.new(Http.fields(headers))
        request.set_method(METHODS.include?(method) ? method.downcase.to_sym : [:other, method])
        request.set_scheme(@client.use_ssl? ? :https : :http)
        request.set_authority(@client.send(:addr_port))
        request.set_path_with_query(target)
        @drain = Drain.new(request) if @chunks || @left.positive?
        @future = Wit::OutgoingHandler.handle(request, options)
      rescue Wit::Error => e
        request&.dispose
        raise error_for(e.payload), cause: nil if e.payload

        raise ArgumentError, "the host cannot send #{method} #{target} to #{place}", cause: nil
      end

      #: () -> Wit::Types::RequestOptions?
      def options
        seconds = @client.open_timeout or return
        Wit::Types::RequestOptions.new.tap { |options| options.set_connect_timeout(Http.nanoseconds(seconds)) }
      rescue Wit::Error
        nil # This host has its own.
      end

      #: (String) -> void
      def send_body(bytes)
        return unless @drain

        @drain.write(@chunks ? @chunks.decode(bytes) : bytes, @client.write_timeout)
        return unless @chunks ? @chunks.ended? : (@left -= bytes.bytesize) <= 0

        @drain.finish
        @drain = nil
      end

      # With no length, the body is whatever comes before the end.
      #: () -> String
      def read_head
        Http.wait(@future, @client.read_timeout) until (outcome = @future.get)
        outcome = outcome.value
        raise error_for(outcome.value) if outcome.is_a?(Wit::Err)

        @source = Source.new(@response = outcome.value)
        status = @response.status.to_s
        kind = Net::HTTPResponse::CODE_TO_OBJ[status]&.name.to_s
        reason = kind.delete_prefix("Net::HTTP").gsub(/(?<=[a-z])(?=[A-Z])/, " ")
        lines = Http.headers_of(@response).filter_map do |name, value|
          "#{name}: ".b << value unless OWN_HEADERS.include?(name)
        end
        ["HTTP/1.1 #{status} #{reason}".b, *lines, "connection: close", "", ""].join("\r\n")
      end

      #: () -> String
      def place = "#{@client.address}:#{@client.port}"

      # What Net::HTTP raises for the same failure on a socket.
      #: (Data?) -> Exception
      def error_for(code)
        name = code ? Http.name_of(code) : "ConnectionTerminated"
        failed = "Failed to open TCP connection to #{place}"
        case name
        when "ConnectionRefused", "DestinationUnavailable" then Errno::ECONNREFUSED.new(failed)
        when /\ADns/, "DestinationNotFound" then Socket::ResolutionError.new("#{failed} (#{name})")
        when "ConnectionTimeout" then Net::OpenTimeout.new("#{failed} (execution expired)")
        when "ConnectionReadTimeout", "HttpResponseTimeout" then Net::ReadTimeout.new
        when "ConnectionWriteTimeout" then Net::WriteTimeout.new
        when "HttpRequestDenied", "DestinationIpProhibited" then Errno::EACCES.new("#{failed}: the host denies it")
        when /\ATls/ then OpenSSL::SSL::SSLError.new("#{place}: #{name}")
        else Errno::ECONNRESET.new("#{place}: #{name}")
        end
      end
    end

    # The host has the sockets, the proxy and TLS.
    module Client
      #: () -> bool
      def proxy? = false

      #: () -> nil
      def proxy_uri = nil

      private

      #: () -> void
      def connect
        if @proxy_address && !@proxy_from_env
          raise NotImplementedError,
                "Net::HTTP cannot choose a proxy: the host makes its requests"
        end
        if use_ssl? && @cert
          raise NotImplementedError,
                "Net::HTTP cannot send a client certificate: the host makes its requests"
        end

        if use_ssl? && (@ca_file || @ca_path || @verify_callback)
          warn("Net::HTTP's certificates are not used: the host checks them",
               uplevel: 1)
        end
        @socket = Net::BufferedIO.new(Connection.new(self), read_timeout:, write_timeout:, continue_timeout:,
                                                            debug_output: @debug_output)
        @last_communicated = nil
      end
    end
  end
end

Net::HTTP.prepend(Ruvy::Http::Client)
