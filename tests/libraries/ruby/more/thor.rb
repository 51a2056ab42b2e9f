require "thor"

class Tool < Thor
  desc "greet NAME", "Greets"
  option :loud, type: :boolean
  def greet(name) = puts(options[:loud] ? name.upcase : name)
end
Tool.start(%w[greet ada --loud])
