# frozen_string_literal: true

require "stringio"
require "#{RbConfig::CONFIG["rubylibdir"]}/mkmf.rb"

# Ruby's own mkmf, whose commands go to the build. Only the C compiler is there.
module MakeMakefile
  remove_method :xsystem, :xpopen

  #: (String | Array[String], ?werror: bool?) -> bool
  def xsystem(command, werror: false)
    words = words_of(command)
    return false unless words.shift == "cc"

    made, printed, contents = Ruvy.compile(words)
    Logging.message("%s\n%s", command, printed)
    return false unless made && !(werror && printed.to_s.include?("warning:"))

    output = words.include?("-o") ? words[words.index("-o") + 1] : "#{CONFTEST}.#{CONFIG["OBJEXT"]}"
    File.binwrite(output, contents, perm: 0o755)
    true
  end

  #: (String | Array[String], *untyped) ?{ (StringIO) -> untyped } -> untyped
  def xpopen(command, *)
    words = words_of(command)
    raise Errno::ENOENT, words.first unless words.first == "cc"

    output = StringIO.new(Ruvy.compile(words.drop(1))[2].to_s)
    block_given? ? yield(output) : output
  end

  private

  #: (String | Array[String]) -> Array[String]
  def words_of(command)
    _, expanded = expand_command(command)
    expanded.is_a?(Array) ? expanded : expanded.shellsplit
  end
end
