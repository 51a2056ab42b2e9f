module Geometry
  def self.make = nil
end

def show(*) = ""
def divide(*) = 0
def wrong(*) = []
def misuse = ""
def later = 0
