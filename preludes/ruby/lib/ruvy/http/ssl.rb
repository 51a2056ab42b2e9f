# frozen_string_literal: true

# The build has openssl.rb end by loading this.

module OpenSSL
  # The engine has no TLS, which is the host's. These are the names by which clients configure Net::HTTP.
  module SSL
    VERIFY_NONE = 0
    VERIFY_PEER = 1
    VERIFY_FAIL_IF_NO_PEER_CERT = 2
    VERIFY_CLIENT_ONCE = 4

    TLS1_VERSION = 0x301
    TLS1_1_VERSION = 0x302
    TLS1_2_VERSION = 0x303
    TLS1_3_VERSION = 0x304

    class SSLError < OpenSSLError; end
  end
end
