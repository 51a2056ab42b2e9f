module Shop
  PLUGINS = [] # rubocop:disable Style/MutableConstant
  autoload :Tax, "shop/tax"
  Dir[File.join(__dir__, "plugins", "*.rb")].each { |file| require file }
end
