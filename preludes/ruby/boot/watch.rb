# frozen_string_literal: true

module Ruvy
  # Tells the build when code uses ENV or ARGV. Neither makes a call to WASI that it could see.
  module Watch
    ENVIRONMENT = 0
    ARGUMENTS = 1

    class << self
      #: () { () -> void } -> void
      def during(&)
        environment { arguments(&) }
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
        still_ours = Module.instance_method(:const_missing).source_location&.first == __FILE__
        redefine(Module, :const_missing, original) if still_ours
        Object.const_set(:ARGV, argv) unless Object.const_defined?(:ARGV)
      end

      #: (Module, Symbol, *UnboundMethod) ?{ (*untyped) -> untyped } -> void
      def redefine(owner, name, *body, &)
        owner.remove_method(name)
        owner.define_method(name, *body, &)
      end
    end
  end
end
