require "mime/types"

puts MIME::Types.type_for("a.png"), MIME::Types["text/html"].first.extensions.first
