EXTRA = :extra
