# frozen_string_literal: true

# Loaded at build time, so a run pays nothing for it.
class Shouter
  #: (String) -> String
  def shout(text) = "#{text.strip.upcase}!"
end
