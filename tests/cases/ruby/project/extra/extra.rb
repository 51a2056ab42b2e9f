Extra = :extra
