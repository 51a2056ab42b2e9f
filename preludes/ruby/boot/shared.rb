# frozen_string_literal: true

# A shared engine has booted with no script, so this does for one what Ruby's command line would.
module Ruvy
  # The steps that only a program on such an engine has.
  class ProgramPlan < Plan
    SWITCHES = { "-w" => true, "-W" => true, "-W2" => true, "-W1" => false, "-W0" => nil }.freeze

    private

    #: (String, String) -> void
    def on_entry(path, data)
      Ruvy.name_entry(path)
      Gem.instance_variable_set(:@chosen, nil) if defined?(Gem.loaded_specs)
      follow_shebang(path)
      Ruvy.compile_entry(path)
      offset, encoding = data.split
      Object.const_set(:DATA, File.open(path, external_encoding: encoding)).seek(offset.to_i) if offset
    end

    #: (String) -> void
    def follow_shebang(path)
      File.binread(path)[/\A#!.*ruby\S*( -.*)/, 1]&.split&.each do |switch|
        $VERBOSE = SWITCHES.fetch(switch) do
          raise ScriptError, "#{path}:1: a shared engine cannot take #{switch} from a #! line"
        end
        Warning[:deprecated] = true if $VERBOSE
      end
    end
  end

  class << self
    #: (nil) -> void
    def adopt(_) = ProgramPlan.new.follow(records("plan"))

    #: (String) -> void
    def name_entry(path)
      @entry = path.freeze
      $PROGRAM_NAME = path
    end

    # The glue holds only a pointer to it.
    #: (String) -> void
    def compile_entry(path) = enter_with(@compiled_entry = RubyVM::InstructionSequence.compile_file_prism(path))
  end

  Process.singleton_class.remove_method(:argv0)
  Process.define_singleton_method(:argv0) { Ruvy.instance_variable_get(:@entry) }
end
