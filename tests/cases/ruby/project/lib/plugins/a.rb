Shop::PLUGINS << :a
