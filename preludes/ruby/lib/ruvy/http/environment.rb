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

      class << self
        #: (Wit::Types::IncomingRequest, Input) -> Hash[String, untyped]
        def of(request, input)
          method = request.method
          name = method.is_a?(Wit::Types::Method::Other) ? method.value : METHODS[method.class].dup
          scheme = request.scheme.is_a?(Wit::Types::Scheme::Https) ? "https" : "http"
          env = build(name, request.path_with_query || "/", scheme, request.authority || "localhost",
                      Http.headers_of(request))
          env["rack.input"] = input
          env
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
          key.match?(/\AHTTP_CONTENT_(?:TYPE|LENGTH)\z/) || headers.any? do |other, _|
            other.casecmp?(name.tr("_", "-"))
          end
        end
      end
    end
  end
end
