# frozen_string_literal: true

require "fcntl"

# The engine lacks this extension, which OpenSSL requires.
class IO
  #: () -> bool
  def nonblock? = fcntl(Fcntl::F_GETFL).anybits?(File::NONBLOCK)

  #: (bool) -> void
  def nonblock=(enabled)
    flags = fcntl(Fcntl::F_GETFL)
    fcntl(Fcntl::F_SETFL, enabled ? flags | File::NONBLOCK : flags & ~File::NONBLOCK)
  end

  #: [T] (?bool) { () -> T } -> T
  def nonblock(enabled = true) # rubocop:disable Style/OptionalBooleanParameter
    was = nonblock?
    self.nonblock = enabled
    yield
  ensure
    self.nonblock = was
  end
end
