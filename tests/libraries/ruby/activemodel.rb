require "active_model"

class Person
  include ActiveModel::Model
  include ActiveModel::Attributes
  attribute :age, :integer
  attribute :name, :string
  validates :name, presence: true
  validates :age, numericality: { greater_than: 17 }
end
person = Person.new(age: "12")
p person.valid?, person.errors.full_messages, person.age
