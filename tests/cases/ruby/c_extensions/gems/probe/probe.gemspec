# frozen_string_literal: true

Gem::Specification.new("probe", "1.0.0") { |spec| spec.extensions = ["ext/probe/extconf.rb"] }
