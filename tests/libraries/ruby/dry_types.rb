require "dry-types"

types = Module.new { include Dry.Types() }
order = types::Hash.schema(id: types::Params::Integer, state: types::String.enum("open", "paid"))
p order[id: "7", state: "open"].to_a, order.try(id: "7", state: "lost").success?
