require "json"
require "liquid"

TEMPLATE = <<~LIQUID.freeze
  Hello {{ name | capitalize }}!
  {% for item in items %}{{ item.title }}: {{ item.price | times: 1.1 | round: 2 }}
  {% endfor %}
LIQUID

PAGE = Liquid::Template.parse(TEMPLATE)

def render = puts(PAGE.render!(JSON.parse($stdin.read)))
