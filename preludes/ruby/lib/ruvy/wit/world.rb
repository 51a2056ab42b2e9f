# frozen_string_literal: true

require_relative "description"
require_relative "functions"
require_relative "scalars"

module Ruvy
  module Bindings
    # Defines all that is below Wit, from the model of core/src/interface/model.rs.
    class World
      attr_reader :exports #: Array[Export | Destructor]

      #: (Hash[Symbol, untyped]) -> void
      def initialize(model)
        @scopes = model[:scopes]
        @homes = @scopes.each_with_index.map do |scope, index|
          index.zero? ? Wit : constant(Wit, scope[:name]) { Module.new }
        end
        @named = []
        @interfaces = @scopes.drop(1).map { |scope| Bindings.pascal(scope[:name]) }
        @functions = model[:exports]
        model[:types].each { |type| @named << named(type) }
        model[:imports].each_with_index { |function, position| define_import(function, position) }
        @exports = model[:exports].map { |function| export(function) }
      end

      #: () -> bool
      def resources? = @named.any?(HostResource)

      private

      HostResource = Struct.new(:type, :dropper, :is_pollable)
      private_constant :HostResource

      # An interface that goes both ways has one class for each record. A name that Wit has taken
      # for itself, or for an interface, gets `Type` after it. src/names.rs refuses any other clash.
      #: (Module, String) { () -> Module } -> Module
      def constant(home, name)
        name = Bindings.pascal(name)
        name = :"#{name}Type" if home == Wit && [:Error, :Some, :Ok, :Err, :Resource, *@interfaces].include?(name)
        home.const_defined?(name, false) ? home.const_get(name, false) : home.const_set(name, yield)
      end

      #: (Hash[Symbol, untyped]) -> untyped
      def named(type)
        home, name, parts = @homes[type[:scope]], type[:name], type[:of] # rubocop:disable Style/ParallelAssignment
        case type[:kind]
        when "enum" then Choice.new(parts.map { |part| Bindings.snake(part) })
        when "flags" then Flags.new(parts.map { |part| Bindings.snake(part) })
        when "record" then record(home, name, parts.to_h { |field, part| [Bindings.snake(field), converter(part)] })
        when "variant" then variant(constant(home, name) { Module.new }, parts)
        when "resource" then resource(home, name, parts, @scopes[type[:scope]])
        else aliased(home, name, converter(parts))
        end
      end

      #: (Module, String, untyped) -> untyped
      def aliased(home, name, other)
        constant(home, name) { other.type } if other.respond_to?(:type) && other.type
        other
      end

      #: (Module, String, Hash[Symbol, untyped]) -> Record
      def record(home, name, fields) = Record.new(constant(home, name) { Data.define(*fields.keys) }, fields)

      #: (Module, Array[Array[untyped]]) -> Variant
      def variant(home, cases)
        classes = cases.map { |name, type| constant(home, name) { Data.define(*(:value if type)).include(home) } }
        names = cases.map { |name, _| Bindings.snake(name) }
        Variant.new(names, classes, cases.map { |_, type| converter(type) }, home)
      end

      #: (Module, String, Array[Integer], Hash[Symbol, untyped]) -> untyped
      def resource(home, name, imports, scope)
        path = [scope[:name], name].map { |part| Bindings.pascal(part) }
        has_dispose = @functions.any? { _1.values_at(:resource, :role, :name) == [@named.size, "method", "dispose"] }
        return GuestResource.new(path, imports, !has_dispose) if scope[:is_export]

        type = constant(home, name) { Class.new(Wit::Resource) { private_class_method :new } }
        HostResource.new(type, imports[0], scope[:id].start_with?("wasi:io/poll"))
      end

      #: (Hash[Symbol, untyped]?) -> untyped
      def converter(type)
        kind, part = type&.values_at(:kind, :of)
        case kind
        when "bool", "char", "string" then { "bool" => Truth, "char" => Character, "string" => Text }[kind].new
        when "signed", "unsigned" then Whole.new(part, kind == "signed")
        when "float" then Real.new(part)
        when "packed" then (part == { kind: "unsigned", of: 8 } ? Bytes : Packed).new(converter(part))
        when "list", "option" then (kind == "list" ? List : Option).new(converter(part))
        when "tuple", "result" then (kind == "tuple" ? Tuple : Result).new(part.map { |each| converter(each) })
        when "named" then @named[part]
        when "own", "borrow" then handle(@named[part], kind == "borrow")
        end
      end

      #: (HostResource | GuestResource, bool) -> untyped
      def handle(resource, is_borrowed)
        return HostHandle.new(resource, is_borrowed) if resource.is_a?(HostResource)

        is_borrowed ? GuestBorrow.new(resource) : resource
      end

      #: (Hash[Symbol, untyped]) -> Symbol
      def name_of(function) = function[:role] == "constructor" ? :new : Bindings.snake(function[:name])

      #: (Hash[Symbol, untyped], Integer) -> void
      def define_import(function, position)
        return if function[:role] == "handle"

        owner = function[:resource] ? @named[function[:resource]].type : @homes[function[:scope]]
        name = name_of(function)
        is_method = function[:role] == "method"
        parameters = function[:parameters].map { |parameter, type| [Bindings.snake(parameter).name, converter(type)] }
        label = "#{owner}#{is_method ? "#" : "."}#{name}"
        import = Import.new(position, label, parameters, converter(function[:result]))
        return owner.define_method(name) { |*arguments| import.call(arguments.unshift(self), 1) } if is_method

        owner.define_singleton_method(name) { |*arguments| import.call(arguments) }
      end

      #: (Hash[Symbol, untyped]) -> (Export | Destructor)
      def export(function)
        resource = function[:resource] && @named[function[:resource]]
        return Destructor.new(resource) if function[:role] == "handle"

        path = resource&.path || (function[:scope].zero? ? [] : [Bindings.pascal(@scopes[function[:scope]][:name])])
        parameters = function[:parameters].map { |_, type| converter(type) }
        Export.new(path, name_of(function), function[:role], parameters, converter(function[:result]))
      end
    end
  end
end
