require "json"
require "liquid"

template = Liquid::Template.parse(<<~LIQUID)
  Hello {{ name | capitalize | escape }}!
  {% for item in items %}{{ forloop.index }}. {{ item.title }}: {{ item.price | times: 1.1 | round: 2 }}
  {% endfor %}{{ "2020-03-04" | date: "%b %d, %Y" }} {{ 10 | divided_by: 4.0 }} {{ name | url_encode }}
LIQUID
puts template.render!(JSON.parse($stdin.read))
begin
  Liquid::Template.parse("{% if true %}")
rescue Liquid::SyntaxError => e
  puts e.message
end
