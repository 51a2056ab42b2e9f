// It has a symbol of the other gem's, and one of the engine's own, and cuts a value.
#include <ruby.h>

const char *whose(void) { return "twin's"; }
int inflate(int number) { return 2 * number; }

static VALUE names(VALUE self) { return rb_sprintf("%s %d", whose(), inflate(21)); }

static VALUE cut(VALUE self, VALUE number) {
    long low = NUM2LL(number);
    return LONG2NUM(low);
}

void Init_twin(void) {
    VALUE twin = rb_define_module("Twin");
    rb_define_singleton_method(twin, "names", names, 0);
    rb_define_singleton_method(twin, "cut", cut, 1);
}
