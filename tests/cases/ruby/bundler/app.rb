require "bundler/setup"
Bundler.require

p Greeter.greet("loud"), FromGit, defined?(Quiet), JSON.generate([1])
gem "quiet", "~> 2.0"
require "quiet"
p Quiet, Gem::Version.new("1.10") > Gem::Version.new("1.9"), Gem.loaded_specs["greeter"].version.to_s
p Dir.glob("**/*.txt", base: Gem.loaded_specs["greeter"].full_gem_path)
[["quiet", ">= 3"], ["debugger"]].each do |request|
  gem(*request)
rescue Gem::LoadError => e
  puts e.message
end
