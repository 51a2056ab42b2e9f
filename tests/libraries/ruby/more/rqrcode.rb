require "rqrcode"

puts RQRCode::QRCode.new("hello")
