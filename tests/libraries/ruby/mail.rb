require "mail"

mail = Mail.new("From: Ada <ada@example.com>\r\nSubject: =?UTF-8?Q?Caf=C3=A9?=\r\n\r\nHello")
puts mail.from, mail.subject, mail.body.decoded
