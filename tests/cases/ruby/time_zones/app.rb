moments = [Time.utc(1950, 6, 1), Time.utc(2024, 3, 31, 1), Time.utc(2024, 12, 1), Time.utc(2090, 7, 1)]
p(moments.map { _1.getlocal.strftime("%F %R %Z %z") })
%w[Australia/Lord_Howe Asia/Kolkata Europe/Dublin EST5EDT,M3.2.0,M11.1.0 UTC].each do |zone|
  ENV["TZ"] = zone
  p moments.drop(1).map { _1.getlocal.strftime("%R %Z") }, Time.local(2024, 3, 10, 2, 30).to_i
end
