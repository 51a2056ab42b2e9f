# frozen_string_literal: true

require "probe/probe"
