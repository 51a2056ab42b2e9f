# frozen_string_literal: true

require "fast_blank"
require "levenshtein"
require "murmurhash3"
require "racc/parser"
require "redcarpet"
require "sqlite3"

shop, other = Array.new(2) { SQLite3::Database.new("data/shop.db") }
if ARGV == ["count"]
  puts shop.get_first_row("select count(*), random() from items").join(" ")
  exit
end

p [" \u3000".blank?, " a".blank?], Racc::Parser::Racc_Runtime_Type
p Levenshtein.distance("kitten", "sitting"), Levenshtein.respond_to?(:distance_fast)
p MurmurHash3::Native32.str_hash("ruvy"), MurmurHash3::Native128.str_hash("ruvy")

# It is called back from the parser's C.
class Loud < Redcarpet::Render::HTML
  def emphasis(text) = text.upcase
end
puts Redcarpet::Markdown.new(Loud, tables: true).render("# Title\n\n*quiet*\n\n| a |\n|---|\n| 1 |")

shop.execute("create table items (name text unique, price integer)")
[["tea", 2**40], ["café", 3]].each { |row| shop.execute("insert into items values (?, ?)", row) }
shop.create_function("twice", 1) { |function, number| function.result = 2 * number }
p shop.execute("select upper(name), twice(price), json_array(1.5) from items order by price")
shop.execute_batch("create virtual table notes using fts5(text); insert into notes values ('green tea')")
p shop.execute("select * from notes('tea')")

shop.transaction
shop.execute("insert into items values ('never', 0)")
p other.get_first_value("select count(*) from items")
[-> { other.execute("delete from items") }, -> { shop.execute("insert into items values ('tea', 1)") }].each do |step|
  step.call
rescue SQLite3::Exception => e
  p e.class
end
