# frozen_string_literal: true

require_relative "wit/world"

# Joins the program to its world, in place of the hooks for plain exports.
module Ruvy
  WORLD = Bindings::World.new(Bindings::Description.parse(File.binread("/ruvy/boot/world")))

  @exports = WORLD.exports
  @has_resources = WORLD.resources?

  class << self
    remove_method :call_export, :receive

    # The answer is kept, because the host reads its strings after this returns.
    #: (Integer) -> void
    def call_export(position)
      @answer = @exports[position].call(arguments([]))
      Bindings::Handles.settle if @has_resources
      answer(@answer)
    end

    # Tells the build each export that the program does not have, and why.
    #: (nil) -> void
    def receive(_)
      WORLD.exports.each_with_index { |export, position| export.problem&.then { |why| say(position, why) } }
    end
  end
end
