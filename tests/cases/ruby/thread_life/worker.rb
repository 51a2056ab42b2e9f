JOBS = Queue.new
WORKER = Thread.new { JOBS.pop * 2 }
