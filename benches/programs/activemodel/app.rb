require "active_model"
require "json"

# A form that the input fills in.
class Signup
  include ActiveModel::Model
  attr_accessor :name
  attr_accessor :email
  attr_accessor :age

  validates :name, presence: true
  validates :email, format: /\A[^@\s]+@[^@\s]+\z/
  validates :age, numericality: { greater_than: 17 }
end

signup = Signup.new(JSON.parse($stdin.read))
puts signup.valid? ? "ok" : signup.errors.full_messages
