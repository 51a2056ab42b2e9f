require "builder"

xml = Builder::XmlMarkup.new(indent: 2)
xml.instruct!
puts(xml.order(id: 7) { xml.item("Tea & jam") })
