# frozen_string_literal: true

module Ruvy
  # What a thread keeps: its locals, its settings and its group.
  module Threads
    #: (untyped) -> Symbol
    def self.key(name)
      return name if name.is_a?(Symbol)

      String.try_convert(name)&.to_sym || raise(TypeError, "#{name.inspect} is not a symbol nor a string")
    end

    #: (Thread, Hash[Symbol, untyped], untyped, untyped) -> untyped
    def self.store(thread, table, name, value)
      name = key(name)
      raise FrozenError.new("can't modify frozen thread locals", receiver: thread) if thread.frozen?

      value.nil? ? table.delete(name) : table[name] = value
      value
    end

    # What a thread holds: its Fiber's locals, its own variables, and its settings.
    module Locals
      #: (Symbol | String) -> untyped
      def [](name) = Task.of(self).locals[Threads.key(name)]

      #: (Symbol | String, untyped) -> untyped
      def []=(name, value)
        Threads.store(self, Task.of(self).locals, name, value)
      end

      #: (Symbol | String) -> bool
      def key?(name) = Task.of(self).locals.key?(Threads.key(name))

      #: () -> Array[Symbol]
      def keys = Task.of(self).locals.keys

      #: (Symbol | String, *untyped) ?{ (Symbol) -> untyped } -> untyped
      def fetch(name, *default, &block)
        given = 1 + default.size
        Kernel.raise ArgumentError, "wrong number of arguments (given #{given}, expected 1..2)" if given > 2
        return Task.of(self).locals.fetch(Threads.key(name), *default, &block) if key?(name) || block || !default.empty?

        Kernel.raise KeyError.new("key not found: #{name.inspect}", receiver: self, key: name)
      end

      #: (Symbol | String) -> untyped
      def thread_variable_get(name) = Task.of(self).variables[Threads.key(name)]

      #: (Symbol | String, untyped) -> untyped
      def thread_variable_set(name, value) = Threads.store(self, Task.of(self).variables, name, value)

      #: (Symbol | String) -> bool
      def thread_variable?(name) = Task.of(self).variables.key?(Threads.key(name))

      #: () -> Array[Symbol]
      def thread_variables = Task.of(self).variables.keys

      %i[name priority abort_on_exception report_on_exception].each do |setting|
        define_method(setting) { Task.of(self).settings[setting] }
      end

      %i[abort_on_exception report_on_exception].each do |setting|
        define_method(:"#{setting}=") { |value| Task.of(self).settings[setting] = value ? true : false }
      end

      #: (String?) -> void
      def name=(name)
        unless name.nil?
          name = String.try_convert(name) || Kernel.raise(TypeError, "no implicit conversion into String")
          Kernel.raise ArgumentError, "invalid name" if !name.encoding.ascii_compatible? || name.include?("\0")
        end
        Task.of(self).settings[:name] = name.dup.freeze
      end

      #: (Integer) -> void
      def priority=(priority)
        priority = Integer.try_convert(priority) || Kernel.raise(TypeError, "no implicit conversion into Integer")
        Task.of(self).settings[:priority] = priority.clamp(-3, 3)
      end

      #: () -> ThreadGroup?
      def group = Task.of(self).then { |task| task.settings[:group] if task.alive? }

      #: () -> nil
      def native_thread_id = nil
    end

    # A group is a setting of each of its threads.
    module GroupMethods
      #: () -> Array[Thread]
      def list = Thread.list.select { |thread| thread.group.equal?(self) }

      #: (Thread) -> ThreadGroup
      def add(thread)
        raise ThreadError, "can't move to or from an enclosed thread group" if enclosed? || thread.group&.enclosed?
        raise ThreadError, "can't move to or from a frozen thread group" if frozen? || thread.group&.frozen?

        tap { Task.of(thread).settings[:group] = self }
      end
    end
  end
end
