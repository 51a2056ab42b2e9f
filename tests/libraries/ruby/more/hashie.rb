require "hashie"

mash = Hashie::Mash.new(user: { name: "Ada" })
p mash.user.name, mash.user.age?
