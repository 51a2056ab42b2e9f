require "toml-rb"

p TomlRB.parse("[server]\nports = [80, 443]")["server"]["ports"]
