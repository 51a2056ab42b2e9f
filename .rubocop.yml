AllCops:
  # Debian's RuboCop parses nothing newer.
  TargetRubyVersion: 3.1
  NewCops: enable
  SuggestExtensions: false
  Exclude:
    - gem_sources/**/*
    - node_modules/**/*
    - target/**/*
    # Stand-ins for other people's gems, odd on purpose.
    - tests/cases/ruby/*/vendor/**/*
    - tests/cases/ruby/c_extensions/gems/*/*.gemspec

Style/StringLiterals:
  EnforcedStyle: double_quotes

Style/StringLiteralsInInterpolation:
  EnforcedStyle: double_quotes

# `#:` begins a type annotation.
Layout/LeadingCommentSpace:
  Enabled: false

# Each attribute has its own type annotation.
Style/AccessorGrouping:
  EnforcedStyle: separated

# Ruvy's own Ruby has the comment. The other files stand for users' scripts, which seldom do.
Style/FrozenStringLiteralComment:
  Include:
    - preludes/**/*.rb

Style/Documentation:
  Exclude:
    - tests/**/*
    - preludes/ruby/old_engines/bigdecimal/util.rb

# These count each arm of a `case` and each arithmetic operator, and the preludes have many of both.
Metrics/AbcSize:
  Max: 36

Metrics/CyclomaticComplexity:
  Max: 17

Metrics/PerceivedComplexity:
  Max: 10

Metrics/MethodLength:
  Max: 15

# One table of routes.
Layout/LineLength:
  Exclude:
    - tests/apps/config.ru

# These tests are about leaving a loop at once.
Lint/UnreachableLoop:
  Exclude:
    - tests/cases/ruby/control/**/*
    - tests/cases/ruby/memory/**/*

# I18n's own syntax.
Style/FormatStringToken:
  Exclude:
    - benches/programs/i18n/app.rb

# This one is no Gemfile.
Bundler/GemFilename:
  Exclude:
    - preludes/ruby/scan/gems.rb
