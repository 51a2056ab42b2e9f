require "rspec/core"
require "stringio"

RSpec.describe Array do
  it("is empty") { expect([]).to be_empty }
  it("fails") { expect([1].sum).to eq(2) }
end
report = StringIO.new
p RSpec::Core::Runner.run(["--options", File::NULL], report, report)
puts report.string.lines.grep(/Failure|expected|got|examples,/)
