# frozen_string_literal: true

# Cooperative threads, on Fibers. Loading this changes nothing: the first Thread.new calls
# enable_threads, so that a program which starts none keeps the engine's own Mutex and Queue.

require "monitor"
require_relative "threads/scheduler"
require_relative "threads/interrupts"
require_relative "threads/task"
require_relative "threads/errors"
require_relative "threads/thread"
require_relative "threads/locals"
require_relative "threads/locks"
require_relative "threads/queues"
require_relative "threads/waits"

# The hooks that the engine and Timeout call.
module Ruvy
  # Each module here holds the methods that take the place of one class's.
  module Threads
    REPLACEMENTS = {
      Thread.singleton_class => [ThreadClass], Thread => [ThreadMethods, Locals], ThreadGroup => [GroupMethods],
      Mutex => [MutexMethods], Monitor => [MonitorMethods], ConditionVariable => [ConditionMethods],
      Queue => [QueueMethods], SizedQueue => [SizedQueueMethods],
      Kernel => [Sleep], Kernel.singleton_class => [Sleep], IO => [IOMethods], IO.singleton_class => [Select]
    }.freeze

    #: () -> void
    def self.enable
      verbose = $VERBOSE
      $VERBOSE = nil
      Scheduler.start(Task.new(Thread.main))
      REPLACEMENTS.each { |owner, sources| sources.each { |source| replace(owner, source) } }
      Kernel.send(:private, :sleep)
      # The engine's own Thread#initialize refuses every call.
      Thread.define_method(:initialize, Initializer.instance_method(:initialize))
    ensure
      $VERBOSE = verbose
    end

    #: (Module, Module) -> void
    def self.replace(owner, source)
      source.instance_methods(false).each { |name| owner.define_method(name, source.instance_method(name)) }
    end
  end

  class << self
    remove_method :enable_threads, :wait_for

    #: () -> void
    def enable_threads = Threads::Scheduler.main || Threads.enable

    #: (Integer) -> void
    def wait_for(descriptor)
      enable_threads
      Threads::Scheduler.wait { !would_block?(descriptor) }
    end

    #: (nil) -> void
    def stop_threads(_) = Threads::Scheduler.stop_others
  end
end
