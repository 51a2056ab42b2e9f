Shop::PLUGINS << :b
