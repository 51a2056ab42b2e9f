# frozen_string_literal: true

# IO has had these methods built in since Ruby 3.0, but libraries still require this file.
