pp({ list: (1..3).to_a })
p "e\u0301".unicode_normalize(:nfc).codepoints, Class.new(Set).new([1]).to_a
p "あ".encode("Shift_JIS").bytes, "é".encode("UTF-16LE").bytes, "é".encode("Shift_JIS", undef: :replace)
p "\xA4\xA2".dup.force_encoding("EUC-JP").match?(Regexp.new("\\p{Hiragana}".encode("EUC-JP")))
p binding.eval("1 + 1"), Marshal.load(Marshal.dump([1r, "é", 2**70])), "Straße".upcase, "é" =~ /\p{L}/
p Time.utc(2020, 1, 2).strftime("%F %A"), format("%.3e", 1234.5), [1].pack("N"), Comparable.name
