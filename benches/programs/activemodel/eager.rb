# app.rb, with I18n's locale files read as set-up, as Rails does in production.
require "active_model"
I18n.eager_load!
require_relative "app"
