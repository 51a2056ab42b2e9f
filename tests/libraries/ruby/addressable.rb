require "addressable/template"

uri = Addressable::URI.parse("http://www.詹姆斯.com/a/../b?q=1")
puts uri.normalize, uri.domain
puts Addressable::Template.new("/search{?q,page}").expand(q: "a b", page: 2)
