# frozen_string_literal: true

require_relative "input"
require_relative "streams"

module Ruvy
  module Http
    # Makes the Hash that a Rack app is called with. It suits both Rack 2 and Rack 3.
    module Environment
      CONSTANT = { "SERVER_PROTOCOL" => "HTTP/1.1", "SERVER_SOFTWARE" => "Ruvy", "rack.version" => [1, 3].freeze,
                   "rack.multithread" => false, "rack.multiprocess" => true, "rack.run_once" => false,
                   "rack.hijack?" => false }.freeze
      KEYS = %w[accept accept-encoding accept-language authorization cache-control cookie origin referer user-agent]
             .to_h { |name| [name, "HTTP_#{name.upcase.tr("-", "_")}".freeze] }
             .merge("content-type" => "CONTENT_TYPE", "content-length" => "CONTENT_LENGTH").freeze
      METHODS = Wit::Types::Method.constants.to_h do |name|
        [Wit::Types::Method.const_get(name), name.name.upcase]
      end.freeze

      # A name or an address, and a port. Anything more would change the URLs that an app makes of it.
      AUTHORITY = /\A(?:[\w.~-]+|\[[\h:.]+\])(?::\d{0,5})?\z/
      TARGET = %r{\A/[^\x00-\x20\x7f#]*\z}n
      # No header can have this name, and only `ruvy serve` answers for it.
      CLIENT_FIELD = "ruvy client"

      class << self
        #: (Wit::Types::IncomingRequest, Source) -> Hash[String, untyped]
        def of(request, source)
          method = request.method
          name = method.is_a?(Wit::Types::Method::Other) ? method.value : METHODS[method.class].dup
          scheme = request.scheme.is_a?(Wit::Types::Scheme::Https) ? "https" : "http"
          authority = request.authority
          authority = +"localhost" if authority.nil? || authority.empty?
          fields = request.headers
          env = build(name, request.path_with_query || +"/", scheme, authority, fields.entries)
          address, = fields.get(CLIENT_FIELD)
          env["REMOTE_ADDR"] = address.force_encoding(Encoding::US_ASCII) if address
          add_body(env, source)
        ensure
          fields&.dispose
        end

        # A host may pass on whatever the client wrote.
        #: (Hash[String, untyped]) -> bool
        def valid?(env)
          target = env["REQUEST_URI"]
          AUTHORITY.match?(env["HTTP_HOST"]) && env["SERVER_PORT"].to_i <= 65_535 &&
            (TARGET.match?(target) || (target == "*" && env["REQUEST_METHOD"] == "OPTIONS"))
        end

        #: (String, String, String, String, Array[[String, String]]) -> Hash[String, untyped]
        def build(method, target, scheme, authority, headers)
          path, _, query = (target.ascii_only? ? target : target.b).partition("?")
          name, colon, port = authority.end_with?("]") ? [authority, "", ""] : authority.rpartition(":")
          name = authority if colon.empty?
          port = scheme == "https" ? +"443" : +"80" if colon.empty? || port.empty?
          add_headers(CONSTANT.dup, headers).merge!(
            "REQUEST_METHOD" => method, "SCRIPT_NAME" => +"", "PATH_INFO" => path, "QUERY_STRING" => query,
            "REQUEST_URI" => target.b, "SERVER_NAME" => name, "SERVER_PORT" => port, "HTTP_HOST" => authority,
            "rack.url_scheme" => scheme, "rack.errors" => $stderr
          )
        end

        private

        # The host has taken out `Transfer-Encoding`, by which an app knows that a body of no length is there.
        #: (Hash[String, untyped], Source) -> Hash[String, untyped]
        def add_body(env, source)
          is_unknown = !env.key?("CONTENT_LENGTH") && env["REQUEST_METHOD"] != "GET" && env["REQUEST_METHOD"] != "HEAD"
          env["HTTP_TRANSFER_ENCODING"] = +"chunked" if is_unknown && !source.ended?
          env["rack.input"] = Input.new(source)
          env
        end

        # `x_user` would have the key of `x-user`, which a proxy may have vouched for, so it gives way.
        #: (Hash[String, untyped], Array[[String, String]]) -> Hash[String, untyped]
        def add_headers(env, headers)
          headers.each do |name, value|
            key = KEYS[name] || KEYS[name.downcase] || "HTTP_#{name.upcase.tr("-", "_")}"
            next if name.include?("_") && taken?(key, name, headers)
            next env[key] = value unless env.key?(key)

            env[key] += (key == "HTTP_COOKIE" ? "; " : ", ") + value
          end
          env
        end

        #: (String, String, Array[[String, String]]) -> bool
        def taken?(key, name, headers)
          key.match?(/\AHTTP_(?:CONTENT_TYPE|CONTENT_LENGTH|TRANSFER_ENCODING)\z/) || headers.any? do |other, _|
            other.casecmp?(name.tr("_", "-"))
          end
        end
      end
    end
  end
end
