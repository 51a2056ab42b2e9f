def total(lines)
  lines.sum do |line|
    price = Wit::Prices.unit_price(line.product)
    raise Wit::Error, "#{line.product} is not for sale" unless price

    price * line.count
  end
end
