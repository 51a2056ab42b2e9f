KEY = ENV.fetch("KEY")
