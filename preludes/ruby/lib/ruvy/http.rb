# frozen_string_literal: true

require_relative "wit"
require_relative "http/builder"
require_relative "http/environment"
require_relative "http/response"

# See boot.rb.
module Ruvy
  # Serves the entry's Rack app as wasi:http's incoming handler.
  module Http
    BUILDER = Builder.new
    Bindings.root = self
    Bindings::Handles.manual = true

    class << self
      # The entry's last line calls this.
      #: () -> void
      def assemble = BUILDER.complete? && app

      #: () -> untyped
      def app = @app ||= BUILDER.to_app

      # Which of Rack's specifications the app's own Rack follows, if it has one.
      #: () -> Integer?
      def rack_version = (::Rack::RELEASE.to_i if !Object.autoload?(:Rack) && defined?(::Rack::RELEASE))
    end

    # The export.
    module IncomingHandler
      #: (Wit::Types::IncomingRequest, Wit::Types::ResponseOutparam) -> void
      def self.handle(request, outparam)
        source = Source.new(request)
        env = Environment.of(request, source)
        response = Response.new(Sink.new(outparam), env)
        Environment.valid?(env) ? response.deliver : response.refuse
      ensure
        source&.close
        request.dispose
      end
    end

    # What a warm-up calls. Unlike the export, it lets an error through.
    module Rehearsal
      #: (String, String, Array[[String, String]], String) -> void
      def self.request(method, target, headers, body)
        host = headers.assoc("host")&.last || "localhost"
        env = Environment.build(method, target, "http", host, headers)
        env["rack.input"] = Input.new(Struct.new(:parts) { def read = parts.shift }.new([body]))
        raise ArgumentError, "#{method} #{target} has a bad target or Host header" unless Environment.valid?(env)

        Response.new(NoSink.new, env).send_app
      end
    end
  end

  singleton_class.remove_method(:receive)

  # Raises if the entry has given no app.
  #: (nil) -> void
  def self.receive(_) = Http::BUILDER.complete? || raise(ArgumentError)
end

%i[use run map warmup freeze_app].each do |name|
  define_singleton_method(name) do |*arguments, **options, &block|
    Ruvy::Http::BUILDER.send(name, *arguments, **options, &block)
  end
end
