require "minitest/autorun"

class SumTest < Minitest::Test
  def test_sum = assert_equal(Integer(ENV.fetch("SUM")), 1 + 1)
  def test_raises = assert_raises(ZeroDivisionError) { 1 / 0 }
end

# The report has times and a seed in it, so only its last line is printed.
$stdout = StringIO.new
Minitest.after_run { STDOUT.puts $stdout.string.lines.last } # rubocop:disable Style/GlobalStdStream
