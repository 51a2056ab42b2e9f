# frozen_string_literal: true

Gem::Specification.new("twin", "2.0.0") { |spec| spec.extensions = ["ext/twin/extconf.rb"] }
