def double(item) = Wit::Item.new(item.unit_price, item.count * 2, item.name)
def echo(text) = text
def same(item) = item
