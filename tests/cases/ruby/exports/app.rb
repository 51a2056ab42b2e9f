puts "top level"

def apply_discount = print(Fiber.new { GC.start || (gets.to_i * 0.9) }.resume)
def explode = raise(IOError, "failed")
def leave = exit(4)
