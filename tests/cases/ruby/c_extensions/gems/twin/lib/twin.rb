# frozen_string_literal: true

require "twin.so"
