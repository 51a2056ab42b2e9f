def attempt
  p yield
rescue LoadError, NotImplementedError, EncodingError => e
  puts "#{e.class}: #{e.message}"
end

ARGV.each { |name| attempt { require name } }
attempt { RubyVM.const_get(%w[Abstract SyntaxTree].join).parse("1").type }
attempt { "あ".encode("Shift_JIS").bytes }
attempt { "あ".encode("UTF-16BE").bytes }
