# frozen_string_literal: true

# WASI 0.1 cannot open a socket. Libraries that only mention sockets, such as ipaddr and net/http,
# load against these classes, and any attempt to use one says what is lacking.

class SocketError < StandardError; end
class BasicSocket < IO; end
class IPSocket < BasicSocket; end
class TCPSocket < IPSocket; end
class TCPServer < TCPSocket; end
class UDPSocket < IPSocket; end
class UNIXSocket < BasicSocket; end
class UNIXServer < UNIXSocket; end
class Addrinfo; end # rubocop:disable Lint/EmptyClass

# Its constants are read as libraries load.
class Socket < BasicSocket
  class ResolutionError < SocketError; end

  # With Linux's values.
  module Constants
    {
      AF_UNSPEC: 0, AF_UNIX: 1, AF_INET: 2, AF_INET6: 10, PF_UNSPEC: 0, PF_UNIX: 1, PF_INET: 2, PF_INET6: 10,
      SOCK_STREAM: 1, SOCK_DGRAM: 2, SOL_SOCKET: 1, SO_REUSEADDR: 2, SO_KEEPALIVE: 9, SOMAXCONN: 4096,
      IPPROTO_IP: 0, IPPROTO_TCP: 6, IPPROTO_UDP: 17, IPPROTO_IPV6: 41, TCP_NODELAY: 1, AI_PASSIVE: 1
    }.each { |name, value| const_set(name, value) }
  end
  include Constants

  # An instance has no name of its own.
  #: () -> String
  def self.gethostname = +"localhost"
end

{
  BasicSocket => %i[new open for_fd],
  IPSocket => %i[getaddress],
  UNIXSocket => %i[pair socketpair],
  Socket => %i[tcp unix pair socketpair getaddrinfo getnameinfo ip_address_list tcp_server_sockets],
  Addrinfo => %i[new tcp udp ip unix getaddrinfo foreach]
}.each do |owner, names|
  names.each do |method|
    owner.define_singleton_method(method) do |*|
      raise SocketError, "#{name}.#{method} is not available: WASI has no sockets"
    end
  end
end
