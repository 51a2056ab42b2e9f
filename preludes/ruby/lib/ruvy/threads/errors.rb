# frozen_string_literal: true

module Ruvy
  # Reads the arguments of Thread#raise as Kernel#raise would.
  module Threads
    # The exception that `raise` would make of these, which gets its backtrace where it is raised.
    #: (Array[untyped], Hash[Symbol, untyped]) -> Exception
    def self.exception(arguments, options)
      first, *rest = arguments
      options = options.except(:cause)
      return RuntimeError.new(first) if first.is_a?(String) && rest.empty?
      raise TypeError, "exception class/object expected" unless first.respond_to?(:exception)

      error = first.exception(*rest.first(1), **options)
      raise TypeError, "exception object expected" unless error.is_a?(Exception)

      error.tap { error.set_backtrace(rest[1]) if rest[1] }
    end

    # The one that is given, or else what the raising thread is rescuing.
    #: (Array[untyped], Hash[Symbol, untyped]) -> Exception?
    def self.cause(arguments, options)
      return $! unless options.key?(:cause) # rubocop:disable Style/SpecialGlobalVars
      raise ArgumentError, "only cause is given with no arguments" if arguments.empty?
      raise TypeError, "exception object expected" unless options[:cause].nil? || options[:cause].is_a?(Exception)

      options[:cause]
    end

    #: (Exception, Exception?) -> void
    def self.check_chain(error, cause)
      return if error.equal?(cause)

      chain = Enumerator.produce(cause) { _1&.cause }.take_while(&:itself)
      raise ArgumentError, "circular causes" if chain.any? { _1.equal?(error) }
    end
  end
end
