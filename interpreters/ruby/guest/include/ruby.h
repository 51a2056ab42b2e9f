// Ruby's own header, and then wide.h.
#include_next <ruby.h>

#include <ruvy/wide.h>
