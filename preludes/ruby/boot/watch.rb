# frozen_string_literal: true

module Ruvy
  # Tells the build when code uses ENV or ARGV, or prints. None of them need call WASI, where the
  # build would see it.
  module Watch
    ENVIRONMENT = 0
    ARGUMENTS = 1

    class << self
      #: () { () -> void } -> void
      def during(&)
        environment { arguments { output(&) } }
      end

      private

      #: () { () -> void } -> void
      def environment
        owner = ENV.singleton_class
        originals = owner.instance_methods(false).map { |name| owner.instance_method(name) }
        originals.each do |original|
          redefine(owner, original.name) do |*arguments, **options, &block|
            Ruvy.effect(ENVIRONMENT)
            original.bind_call(self, *arguments, **options, &block)
          end
        end
        yield
      ensure
        originals.each { |original| redefine(owner, original.name, original) }
      end

      # While ARGV is not defined, every use of it comes to const_missing.
      #: () { () -> void } -> void
      def arguments
        argv = Object.send(:remove_const, :ARGV)
        original = Module.instance_method(:const_missing)
        redefine(Module, :const_missing) do |name|
          next original.bind_call(self, name) unless name == :ARGV

          Ruvy.effect(ARGUMENTS)
          argv
        end
        yield
      ensure
        redefine(Module, :const_missing, original) if ours?(Module, :const_missing)
        Object.const_set(:ARGV, argv) unless Object.const_defined?(:ARGV)
      end

      # Setting `sync` would do as well, but would hide whether the code has set it.
      #: () { () -> void } -> void
      def output
        stream = $stdout
        stream.define_singleton_method(:write) { |*texts| super(*texts).tap { flush } }
        yield
      ensure
        stream.singleton_class.remove_method(:write) if ours?(stream.singleton_class, :write)
      end

      # Whether the code has left one of these hooks in place.
      #: (Module, Symbol) -> bool
      def ours?(owner, name) = owner.instance_method(name).source_location&.first == __FILE__

      #: (Module, Symbol, *UnboundMethod) ?{ (*untyped) -> untyped } -> void
      def redefine(owner, name, *body, &)
        owner.remove_method(name)
        owner.define_method(name, *body, &)
      end
    end
  end
end
