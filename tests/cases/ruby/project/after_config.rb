AFTER = "after #{KEY}".freeze
