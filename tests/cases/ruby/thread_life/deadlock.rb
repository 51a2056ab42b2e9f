waiter = Thread.new { Queue.new.pop }
begin
  waiter.join
rescue Exception => e # rubocop:disable Lint/RescueException -- `fatal` has no constant
  puts e.class, e.message.lines.first
end
