// Two of Ruby's methods that are slow or wrong as they are.

#include "system.h"

int rb_keyword_given_p(void);
int rb_method_basic_definition_p(VALUE class, ID name);
int rb_respond_to(VALUE object, ID name);
VALUE rb_obj_alloc(VALUE class);
VALUE rb_obj_freeze(VALUE object);
VALUE rb_struct_aset(VALUE object, VALUE position, VALUE value);
VALUE rb_struct_size(VALUE object);
ORIGINAL("rb_data_s_new") VALUE new_data(int count, const VALUE *values, VALUE class);
ORIGINAL("d_lite_rshift") VALUE add_months(VALUE date, VALUE months);

// Data.new makes a Hash of its arguments, for an `initialize` that takes it apart again. That is a
// third of a typed call. If `initialize` is Ruby's own, this sets the members without it.
VALUE new_data_quickly(int count, const VALUE *values, VALUE class) REPLACES("rb_data_s_new");
VALUE new_data_quickly(int count, const VALUE *values, VALUE class) {
    if (rb_keyword_given_p() || !rb_method_basic_definition_p(class, NAMED("id.initialize"))) {
        return new_data(count, values, class);
    }
    VALUE object = rb_obj_alloc(class);
    if (rb_struct_size(object) != to_integer(count)) return new_data(count, values, class);
    while (count-- > 0) rb_struct_aset(object, to_integer(count), values[count]);
    return rb_obj_freeze(object);
}

// Date#>> reads the month that it has worked out as a small Integer. On 64 bits that also converts
// a Float or a Rational, and on 32 it reads a pointer. Rounding down first gives the same month.
VALUE add_whole_months(VALUE date, VALUE months) REPLACES("d_lite_rshift");
VALUE add_whole_months(VALUE date, VALUE months) {
    if (!is_small_integer(months) && rb_respond_to(months, rb_intern("floor"))) {
        months = rb_funcallv(months, rb_intern("floor"), 0, NULL);
    }
    return add_months(date, months);
}
