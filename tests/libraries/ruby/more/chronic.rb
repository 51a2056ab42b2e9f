require "chronic"

puts Chronic.parse("next tuesday at 3pm", now: Time.local(2024, 5, 1)).strftime("%F %R")
