# frozen_string_literal: true

module Ruvy
  module Http
    # The words of a config.ru, with no need of the rack gem.
    class Builder
      #: (?untyped) -> void
      def initialize(app = nil)
        @app = app
        @layers = []
        @routes = {}
      end

      #: (Class, *untyped, **untyped) -> void
      def use(middleware, *arguments, **options, &)
        end_routes
        @layers << ->(inner) { middleware.new(inner, *arguments, **options, &) }
      end

      #: (?untyped) -> void
      def run(app = nil, &block)
        raise ArgumentError, "`run` takes an app or a block, and not both" if app && block

        @app = app || block
      end

      #: (String) -> void
      def map(place, &block) = @routes[place] = block

      #: (?untyped) -> void
      def warmup(callable = nil, &block) = @warmup = callable || block

      #: () -> void
      def freeze_app = @freezes = true

      #: () -> bool
      def complete? = @app.respond_to?(:call) || !@routes.empty? || (@app.nil? && @has_routes)

      #: () -> untyped
      def to_app
        raise "the app needs a `run` or a `map`, and must respond to `call`" unless complete?

        end_routes
        app = @layers.reverse.reduce(finished(@app)) { |inner, layer| finished(layer.call(inner)) }
        @warmup&.call(app)
        app
      end

      private

      #: (untyped) -> untyped
      def finished(app) = @freezes ? app.freeze : app

      # Middleware that follows a `map` is only for what it does not take.
      #: () -> void
      def end_routes
        routes = @routes
        return if routes.empty?

        @routes = {}
        @has_routes = true
        @layers << lambda do |inner|
          apps = routes.transform_values { |block| Builder.new(inner).tap { |own| own.instance_eval(&block) }.to_app }
          Router.new(inner ? { "/" => inner }.merge(apps) : apps)
        end
      end
    end

    # Gives a request to the app with the longest path that begins its own.
    class Router
      #: (Hash[String, untyped]) -> void
      def initialize(apps)
        routes = apps.map do |place, app|
          found = place.match(%r{\A(?:https?://([^/]*))?(/.*)?\z}) or raise ArgumentError, "paths need to start with /"
          path = found[2].to_s.chomp("/")
          pattern = Regexp.new("\\A#{Regexp.escape(path).gsub("/", "/+")}(?=/|\\z)".b, Regexp::NOENCODING)
          [found[1]&.downcase, path, pattern, app]
        end
        @routes = routes.sort_by { |host, path| [host ? 0 : 1, -path.size] }
      end

      #: (Hash[String, untyped]) -> Array[untyped]
      def call(env)
        script, path = env.values_at("SCRIPT_NAME", "PATH_INFO")
        hosts = [nil, env["HTTP_HOST"]&.downcase, env["SERVER_NAME"]&.downcase]
        _, start, pattern, app = @routes.find { |host, _, own| hosts.include?(host) && own.match?(path.b) }
        return [404, { "content-type" => "text/plain", "x-cascade" => "pass" }, ["Not Found: #{path}"]] unless app

        app.call(env.merge!("SCRIPT_NAME" => script + start, "PATH_INFO" => path.byteslice(path.b[pattern].size..)))
      ensure
        env.merge!("SCRIPT_NAME" => script, "PATH_INFO" => path)
      end
    end
  end
end
