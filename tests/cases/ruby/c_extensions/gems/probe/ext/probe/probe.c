#include <ruby.h>
#include <setjmp.h>
#include <stdio.h>

#include "answers.h"

const char *whose(void);
int old_style(int, int);

static int constructed;
__attribute__((constructor)) static void construct(void) { constructed = rand() >= 0; }

// The labels are in C's locals alone, across a collection and a switch of Fibers.
static VALUE each_label(VALUE self, VALUE count) {
    RETURN_ENUMERATOR(self, 1, &count);
    for (int each = 0; each < NUM2INT(count); each++) {
        VALUE first = rb_sprintf("first %d", each), second = rb_sprintf("second %d", each);
        rb_gc();
        rb_yield(first);
        rb_gc();
        rb_yield(second);
    }
    return self;
}

static volatile long deepest;
__attribute__((noinline)) static long descend(long left) {
    return left ? (deepest = descend(left - 1) + 1) : 0;
}
static VALUE recurse(VALUE self, VALUE depth) { return LONG2NUM(descend(NUM2LONG(depth))); }

static VALUE no_parameter(void) { return INT2FIX(7); }
static VALUE many_parameters(VALUE self, VALUE first, VALUE unused, VALUE more) { return first; }
static VALUE collect(VALUE item, VALUE all) { return rb_ary_push(all, item); }
static void no_result(VALUE all) { rb_ary_push(all, Qtrue); }

static VALUE cast(VALUE self, VALUE list) {
    VALUE all = rb_ary_new();
    rb_block_call(list, rb_intern("each"), 0, NULL, (rb_block_call_func_t)collect, all);
    rb_ary_push(all, rb_ensure((VALUE(*)(VALUE))no_parameter, 0, (VALUE(*)(VALUE))no_result, all));
    rb_ary_push(all, rb_protect((VALUE(*)(VALUE))rb_ary_new, 0, NULL));
    return rb_ary_push(all, INT2FIX(old_style(1, 2)));
}

static VALUE widths(VALUE self, VALUE number) {
    int64_t wide = NUM2LL(number) << 8;
    int narrow = FIX2INT(number);
    return rb_ary_new_from_args(3, LONG2NUM(wide), INT2FIX(narrow), LONG2NUM(2u * narrow));
}

static void mark(void *place) { rb_gc_mark(*(VALUE *)place); }

static VALUE box(VALUE self, VALUE text) {
    VALUE *place;
    VALUE object = Data_Make_Struct(rb_cObject, VALUE, mark, RUBY_DEFAULT_FREE, place);
    *place = rb_str_dup(text);
    return object;
}

static VALUE unbox(VALUE self, VALUE object) {
    VALUE *place;
    Data_Get_Struct(object, VALUE, place);
    return *place;
}

static VALUE root;
static VALUE hold(VALUE self, VALUE object) {
    if (root) rb_gc_unregister_address(&root);
    VALUE old = root;
    root = rb_str_dup(object);
    rb_gc_register_address(&root);
    return old;
}

static VALUE thrower(RB_BLOCK_CALL_FUNC_ARGLIST(tag, value)) { rb_throw("done", value); }

// The engine's release has none of these functions.
static VALUE additions(int count, VALUE *given, VALUE self) {
    const char *volatile format = "11:";
    VALUE text, other, keywords;
    rb_scan_args(count, given, format, &text, &other, &keywords);
    VALUE pair = rb_struct_alloc(rb_struct_define(NULL, "a", "b", NULL), rb_str_split(text, ","));
    VALUE time = rb_time_timespec_new(&(struct timespec){1L << 30, 5}, 3600);
    return rb_ary_new_from_args(7, rb_struct_getmember(pair, rb_intern("b")), other,
                                rb_hash_fetch(keywords, ID2SYM(rb_intern("key"))), time,
                                rb_catch("done", thrower, INT2FIX(3)), rb_eval_string("6 * 7"),
                                rb_gv_get("probed"));
}

static jmp_buf way_out;
__attribute__((noinline)) static void leave(int value) { longjmp(way_out, value); }

static VALUE jump(VALUE self) {
    volatile int turns = 0;
    int value = setjmp(way_out);
    rb_yield(INT2FIX(value));
    if (turns++ < 2) leave(value + 5);
    return self;
}

static void farewell(void) { puts("atexit"); }

static VALUE print(VALUE self) {
    atexit(farewell);
    return INT2FIX(printf("from C\n"));
}

void Init_probe(void) {
    VALUE probe = rb_define_module("Probe");
    const char *mode = getenv("PROBE_MODE");
    rb_require("stringio");
    rb_define_const(probe, "MODE", rb_str_new_cstr(mode ? mode : "plain"));
    rb_define_const(probe, "FACTS", rb_sprintf("%s %s %d", ANSWERS, whose(), constructed));
    rb_define_singleton_method(probe, "each_label", each_label, 1);
    rb_define_singleton_method(probe, "recurse", recurse, 1);
    rb_define_singleton_method(probe, "too_few", RUBY_METHOD_FUNC(no_parameter), 1);
    rb_define_singleton_method(probe, "too_many", RUBY_METHOD_FUNC(many_parameters), 1);
    rb_define_singleton_method(probe, "cast", cast, 1);
    rb_define_singleton_method(probe, "widths", widths, 1);
    rb_define_singleton_method(probe, "box", box, 1);
    rb_define_singleton_method(probe, "unbox", unbox, 1);
    rb_define_singleton_method(probe, "hold", hold, 1);
    rb_define_singleton_method(probe, "additions", additions, -1);
    rb_define_singleton_method(probe, "jump", jump, 0);
    rb_define_singleton_method(probe, "print", print, 0);
}
