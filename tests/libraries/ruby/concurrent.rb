require "concurrent"

pool = Concurrent::FixedThreadPool.new(3)
count = Concurrent::AtomicFixnum.new
10.times { pool.post { count.increment } }
pool.shutdown
pool.wait_for_termination(20)
p count.value, Concurrent::Promises.future(2) { _1 * 21 }.then { _1 + 1 }.value!
