require "parslet"

parser = Class.new(Parslet::Parser) do
  rule(:list) { (match("[0-9]").repeat(1).as(:number) >> str(",").maybe).repeat }
  root :list
end
p(parser.new.parse("1,22").map { _1[:number].to_i })
