require "diff/lcs"

p Diff::LCS.sdiff(%w[a b c], %w[a x c d]).map(&:to_a)
