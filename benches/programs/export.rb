def empty; end
