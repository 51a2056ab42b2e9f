// Classes, variables, checks of type, and objects that wrap C's data.

#include <errno.h>
#include <stdarg.h>

#include "api.h"

#undef rb_check_frozen
#undef rb_data_object_wrap
#undef rb_define_protected_method

VALUE rb_gvar_get(ID name);

void rb_check_frozen(VALUE object) { rb_check_frozen_inline(object); }

void rb_error_frozen(const char *what) {
    rb_raise(rb_eFrozenError, "can't modify frozen %s", what);
}

void rb_check_type(VALUE object, int type) {
    bool is_typed = RB_TYPE_P(object, T_DATA) && RTYPEDDATA_P(object);
    if (TYPE(object) != type || is_typed) rb_unexpected_type(object, type);
}

int rb_typeddata_inherited_p(const rb_data_type_t *child, const rb_data_type_t *parent) {
    while (child && child != parent) child = child->parent;
    return child != NULL;
}

// The engine makes only typed objects. An untyped one is of the same size, and differs in a flag.
VALUE rb_data_object_wrap(VALUE class, void *data, RUBY_DATA_FUNC mark, RUBY_DATA_FUNC free) {
    static const rb_data_type_t UNTYPED = {.wrap_struct_name = "untyped"};
    VALUE object = rb_data_typed_object_wrap(class, NULL, &UNTYPED);
    RBASIC(object)->flags &= ~(VALUE)RUBY_TYPED_FL_IS_TYPED_DATA;
    RDATA(object)->dmark = mark;
    RDATA(object)->dfree = free;
    RDATA(object)->data = data;
    return object;
}

VALUE rb_data_object_zalloc(VALUE class, size_t size, RUBY_DATA_FUNC mark, RUBY_DATA_FUNC free) {
    VALUE object = rb_data_object_wrap(class, NULL, mark, free);
    RDATA(object)->data = xcalloc(1, size);
    return object;
}

// ---- Methods

// Ruby's declaration takes a function with any parameters, which C23 cannot say.
void define_method(VALUE, const char *, VALUE (*)(void), int) __asm__("rb_define_method");

void rb_define_protected_method(VALUE class, const char *name, VALUE (*function)(void), int arity) {
    define_method(class, name, function, arity);
    SEND(class, "protected", ID2SYM(rb_intern(name)));
}

void rb_remove_method(VALUE class, const char *name) {
    rb_remove_method_id(class, rb_intern(name));
}

int rb_method_boundp(VALUE class, ID name, int is_public) {
    if (RTEST(SEND(class, "method_defined?", ID2SYM(name)))) return true;
    return !(is_public & 1) && RTEST(SEND(class, "private_method_defined?", ID2SYM(name)));
}

// ---- Variables

VALUE rb_autoload_p(VALUE module, ID name) { return SEND(module, "autoload?", ID2SYM(name)); }

VALUE rb_cv_get(VALUE class, const char *name) {
    return SEND(class, "class_variable_get", rb_str_new_cstr(name));
}

void rb_cv_set(VALUE class, const char *name, VALUE value) {
    SEND(class, "class_variable_set", rb_str_new_cstr(name), value);
}

void rb_define_class_variable(VALUE class, const char *name, VALUE value) {
    rb_cv_set(class, name, value);
}

void rb_define_variable(const char *name, VALUE *place) {
    rb_define_hooked_variable(name, place, NULL, NULL);
}

VALUE rb_gv_get(const char *name) {
    return rb_gvar_get(rb_intern_str(rb_sprintf("%s%s", *name == '$' ? "" : "$", name)));
}

// There is one Ractor, so its storage is a variable.
rb_ractor_local_key_t rb_ractor_local_storage_value_newkey(void) {
    VALUE *place = ALLOC(VALUE);
    *place = Qundef;
    rb_gc_register_address(place);
    return (rb_ractor_local_key_t)place;
}

bool rb_ractor_local_storage_value_lookup(rb_ractor_local_key_t key, VALUE *out) {
    if (*(VALUE *)key == Qundef) return false;
    *out = *(VALUE *)key;
    return true;
}

VALUE rb_ractor_local_storage_value(rb_ractor_local_key_t key) {
    return *(VALUE *)key == Qundef ? Qnil : *(VALUE *)key;
}

void rb_ractor_local_storage_value_set(rb_ractor_local_key_t key, VALUE value) {
    *(VALUE *)key = value;
}

// ---- Struct and Data

// The names end with NULL.
static VALUE add_members(VALUE all, va_list names) {
    for (const char *name; (name = va_arg(names, const char *));) {
        rb_ary_push(all, ID2SYM(rb_intern(name)));
    }
    return all;
}

VALUE rb_struct_define(const char *name, ...) {
    va_list rest;
    va_start(rest, name);
    VALUE all =
        add_members(name ? rb_ary_new_from_args(1, rb_str_new_cstr(name)) : rb_ary_new(), rest);
    va_end(rest);
    return rb_apply(rb_cStruct, rb_intern("new"), all);
}

VALUE rb_data_define(VALUE parent, ...) {
    va_list rest;
    va_start(rest, parent);
    VALUE all = add_members(rb_ary_new(), rest);
    va_end(rest);
    return rb_apply(parent ? parent : CONSTANT("Data"), rb_intern("define"), all);
}

VALUE rb_struct_alloc(VALUE class, VALUE values) {
    return rb_class_new_instance(RARRAY_LENINT(values), RARRAY_CONST_PTR(values), class);
}

VALUE rb_struct_getmember(VALUE object, ID name) { return rb_struct_aref(object, ID2SYM(name)); }

VALUE rb_marshal_dump(VALUE object, VALUE port) {
    return NIL_P(port) ? SEND(CONSTANT("Marshal"), "dump", object)
                       : SEND(CONSTANT("Marshal"), "dump", object, port);
}

// ---- Errors

void rb_sys_fail_str(VALUE message) { rb_syserr_fail_str(errno, message); }

void rb_bug_errno(const char *message, int number) { rb_bug("%s: %s", message, strerror(number)); }
