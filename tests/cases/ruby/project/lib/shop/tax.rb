module Shop
  module Tax
    def self.rate = 20
  end
end
