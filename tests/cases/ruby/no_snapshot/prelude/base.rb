BASE = File.read(File.join(__dir__, "../base.txt")).to_i
