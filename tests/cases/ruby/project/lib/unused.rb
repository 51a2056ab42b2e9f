raise "nothing requires this"
