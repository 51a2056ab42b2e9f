# frozen_string_literal: true

# Only a build with a warm-up loads this. src/late.rs is the other half.
module Ruvy
  # Checks that what a file defines is new, and that nothing hears of it.
  module Late
    # Its message is the reason, with no more of a report.
    class Shows < StandardError
      #: (**untyped) -> String
      def full_message(**) = message
    end

    MIXIN_HOOKS = %i[included extended prepended append_features extend_object prepend_features].freeze

    @compiled = {}

    class << self
      # Each claim is a file, a kind and a name.
      #: (String, Array[Array[String]]) -> void
      def load(path, claims)
        methods, constants = claims.partition { |_, kind| kind == "method" }
        methods.each { |file, _, name| raise Shows, "#{file} redefines #{name}" if MAIN.respond_to?(name, true) }
        raise Shows, "a hook hears of its methods" if methods.any? && hooked?(Object, :method_added)

        MAIN.__send__(:require, path)
        files = claims.map(&:first)
        constants.each { |file, kind, name| check_constant(file, name, kind == "whole", files) }
      end

      # `require` asks for a file's code by this method, once it is defined.
      #: (String) -> void
      def compile(path)
        compiled = @compiled
        compiled[path] = RubyVM::InstructionSequence.compile_file_prism(path)
        return if RubyVM::InstructionSequence.respond_to?(:load_iseq)

        RubyVM::InstructionSequence.define_singleton_method(:load_iseq) { |file| compiled.delete(file) }
      end

      private

      #: (String, String, bool, Array[String]) -> void
      def check_constant(file, name, is_whole, files)
        *outer, last = name.split("::")
        holder = outer.reduce(Object) { |inner, part| inner.const_get(part) }
        unless holder.const_defined?(last, false) && files.include?(holder.const_source_location(last, false).first)
          return is_whole ? raise(Shows, "#{file} changes #{name}") : nil
        end
        raise Shows, "#{file} hides another #{last}" if hides?(holder, last, files)
        raise Shows, "a hook hears of #{name} in #{file}" if heard?(holder, holder.const_get(last, false))
      end

      #: (Module, String, Array[String]) -> bool
      def hides?(holder, name, files)
        return false if holder.equal?(Object) || files.include?(Object.const_source_location(holder.name)&.first)

        [*holder.ancestors, Object].any? { |outer| !outer.equal?(holder) && outer.const_defined?(name, false) }
      end

      #: (Module, untyped) -> boolish
      def heard?(holder, value)
        return true if hooked?(holder, :const_added)
        return false unless Module === value # rubocop:disable Style/CaseEquality

        base = (value.superclass if value.is_a?(Class)) || Module.new
        mixins = [value, value.singleton_class].flat_map(&:ancestors) - base.ancestors - base.singleton_class.ancestors
        hooked?(base, :inherited) || hooked?(value, :method_added) || hooked?(value, :singleton_method_added) ||
          (mixins - [value]).product(MIXIN_HOOKS).any? { |mixin, hook| hooked?(mixin, hook) }
      end

      #: (Module, Symbol) -> boolish
      def hooked?(owner, hook)
        owner.respond_to?(hook, true) && owner.singleton_class.instance_method(hook).source_location
      end
    end
  end

  # An older shared engine has one that checks nothing.
  singleton_class.remove_method(:carry) if respond_to?(:carry)

  # Loads or compiles a file that a rehearsal loaded.
  #: (nil) -> void
  def self.carry(_)
    work, path, *claims = bytes.split("\0")
    work == "compile" ? Late.compile(path) : Late.load(path, claims.each_slice(3).to_a)
  end
end
