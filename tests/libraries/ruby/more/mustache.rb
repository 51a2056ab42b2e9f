require "mustache"

puts Mustache.render("{{#items}}<{{name}}>{{/items}}", items: [{ name: "a&b" }])
