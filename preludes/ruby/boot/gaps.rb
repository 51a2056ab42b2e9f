# frozen_string_literal: true

# Core methods whose stock behaviour on WASI is to lose output, or to fail without saying why.

# Timing each collection costs two calls to the host's clock.
GC.measure_total_time = false

[Kernel, Kernel.singleton_class, Process.singleton_class].each do |owner|
  exit_at_once = owner.instance_method(:exit!)
  owner.remove_method(:exit!)
  owner.define_method(:exit!) do |*status|
    Ruvy.finish(nil)
    exit_at_once.bind_call(self, *status)
  end
end
Kernel.send(:private, :exit!)

# The first new thread puts cooperative threads in the place of these.
Ruvy.const_set(:ROOT_FIBER, Fiber.current)
class << Thread
  %i[new start fork].each do |name|
    remove_method(name)
    define_method(name) do |*arguments, **options, &block|
      Ruvy.enable_threads
      Thread.singleton_class.instance_method(name).bind_call(self, *arguments, **options, &block)
    end
  end
end

# A mask that began before then must hold for them too.
Ruvy.const_set(:MASKS, [])
class << Thread
  native = instance_method(:handle_interrupt)
  remove_method(:handle_interrupt)
  define_method(:handle_interrupt) do |mask, &block|
    Ruvy::MASKS.push(mask)
    native.bind_call(self, mask, &block)
  ensure
    Ruvy::MASKS.pop
    Ruvy::Threads::Scheduler.current&.take_interrupts if defined?(Ruvy::Threads)
  end
end

# ruvy/threads.rb replaces both.
module Ruvy
  #: () -> void
  def self.enable_threads
    require "ruvy/threads"
    enable_threads
  end

  #: (Integer) -> void
  def self.wait_for(_descriptor) = raise(IOError, "deadlock: this pipe is empty, and no thread is left to write to it")
end

# Libraries already cope with a command that is missing. `system` answers as it does for one, and
# warns because few callers look.
no_process = ->(*, **) { raise Errno::ENOENT, "WASI cannot run another program" }
no_system = lambda do |*, exception: false, **|
  no_process.call if exception
  warn("`system` ran nothing: WASI cannot run another program", uplevel: 1)
end
{ system: no_system, spawn: no_process, "`": no_process }.each do |name, body|
  [Kernel, Kernel.singleton_class].each do |owner|
    owner.remove_method(name)
    owner.define_method(name, &body)
  end
  Kernel.send(:private, name)
end
{ Process => :spawn, IO => :popen }.each do |owner, name|
  owner.singleton_class.remove_method(name)
  owner.define_singleton_method(name, &no_process)
end

# Says how to get a missing file into the module.
class LoadError
  #: () -> String
  def to_s
    text = super
    advice = path && Ruvy.advice_on(path, text)
    advice ? "#{text} (#{advice})" : text
  end
end

# Tells a C extension from a file.
module Ruvy
  #: (String, String) -> String?
  def self.advice_on(path, message)
    known = absent_extensions[File.basename(path)[/[^.]*/]]
    return known if known || !message.start_with?("cannot load such file")

    if path.match?(%r{\.so\z|\A(?:debug/debug|erb/escape|fiddle|io/console|js|nkf|pty|rbs_extension|syslog_ext)\z})
      "a C extension that neither the engine nor a gem of this module has"
    else
      "not in this module: build with --include PATH, or with --stdlib all if it comes with Ruby"
    end
  end
end
