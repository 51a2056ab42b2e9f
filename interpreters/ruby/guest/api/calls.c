// Calls, blocks, jumps and evaluation.

#include <stdarg.h>

#include "api.h"

#undef rb_scan_args
#undef rb_scan_args_kw

int rb_ec_stack_check(void *context);
VALUE rb_exec_recursive_outer_mid(VALUE (*function)(VALUE, VALUE, int), VALUE, VALUE, ID name);

// A format has at most three digits, and a mark each for the rest, the keywords and the block.
enum { MOST_PLACES = 3 * 9 + 3 };

static int scan(int keywords, int count, const VALUE *given, const char *format, va_list rest) {
    int leading = rb_scan_args_n_lead(format), optional = rb_scan_args_n_opt(format);
    int trailing = rb_scan_args_n_trail(format);
    bool splat = rb_scan_args_f_var(format), hash = rb_scan_args_f_hash(format);
    bool block = rb_scan_args_f_block(format);
    int wanted = leading + optional + trailing + splat + hash + block;
    VALUE *places[MOST_PLACES] = {};
    for (int each = 0; each < wanted; each++) places[each] = va_arg(rest, VALUE *);
    return rb_scan_args_set(keywords, count, given, leading, optional, trailing, splat, hash, block,
                            places, format, wanted);
}

int rb_scan_args(int count, const VALUE *given, const char *format, ...) {
    va_list rest;
    va_start(rest, format);
    count = scan(RB_SCAN_ARGS_PASS_CALLED_KEYWORDS, count, given, format, rest);
    va_end(rest);
    return count;
}

int rb_scan_args_kw(int keywords, int count, const VALUE *given, const char *format, ...) {
    va_list rest;
    va_start(rest, format);
    count = scan(keywords, count, given, format, rest);
    va_end(rest);
    return count;
}

static int sort_by_key(VALUE key, VALUE value, VALUE pointer) {
    VALUE *hash = (VALUE *)pointer + !SYMBOL_P(key);
    if (!*hash) *hash = rb_hash_new();
    rb_hash_aset(*hash, key, value);
    return ST_CONTINUE;
}

VALUE rb_extract_keywords(VALUE *hash) {
    VALUE parts[2] = {RHASH_EMPTY_P(*hash) ? *hash : 0, 0};
    rb_hash_foreach(*hash, sort_by_key, (VALUE)parts);
    *hash = parts[1];
    return parts[0];
}

VALUE rb_apply(VALUE receiver, ID name, VALUE arguments) {
    VALUE copy = rb_ary_dup(arguments);
    VALUE result = rb_funcallv(receiver, name, RARRAY_LENINT(copy), RARRAY_CONST_PTR(copy));
    RB_GC_GUARD(copy);
    return result;
}

VALUE rb_each(VALUE object) { return rb_funcall_passing_block(object, rb_intern("each"), 0, NULL); }

VALUE rb_enumeratorize(VALUE object, VALUE name, int count, const VALUE *arguments) {
    return rb_enumeratorize_with_size(object, name, count, arguments, NULL);
}

VALUE rb_exec_recursive_outer(VALUE (*function)(VALUE, VALUE, int), VALUE object, VALUE argument) {
    return rb_exec_recursive_outer_mid(function, object, argument, rb_frame_this_func());
}

VALUE rb_proc_call_with_block_kw(VALUE proc, int count, const VALUE *arguments, VALUE block,
                                 int keywords) {
    return rb_funcall_with_block_kw(proc, rb_intern("call"), count, arguments, block, keywords);
}

VALUE rb_method_call_with_block(int count, const VALUE *arguments, VALUE method, VALUE block) {
    return rb_proc_call_with_block_kw(method, count, arguments, block, RB_NO_KEYWORDS);
}

VALUE rb_method_call_kw(int count, const VALUE *arguments, VALUE method, int keywords) {
    return rb_funcall_passing_block_kw(method, rb_intern("call"), count, arguments, keywords);
}

// The receiver may be a BasicObject that has undefined the method.
static VALUE call_as_basic_object(const char *name, int count, const VALUE *all, VALUE receiver) {
    VALUE method = SEND(SEND(rb_cBasicObject, "instance_method", SYMBOL(name)), "bind", receiver);
    return rb_method_call_kw(count, all, method, RB_NO_KEYWORDS);
}

VALUE rb_obj_instance_eval(int count, const VALUE *arguments, VALUE receiver) {
    return call_as_basic_object("instance_eval", count, arguments, receiver);
}

VALUE rb_obj_instance_exec(int count, const VALUE *arguments, VALUE receiver) {
    return call_as_basic_object("instance_exec", count, arguments, receiver);
}

VALUE rb_yield_splat_kw(VALUE values, int keywords) {
    VALUE all = rb_check_array_type(values);
    if (NIL_P(all)) rb_raise(rb_eArgError, "not an array");
    VALUE result = rb_yield_values_kw(RARRAY_LENINT(all), RARRAY_CONST_PTR(all), keywords);
    RB_GC_GUARD(all);
    return result;
}

VALUE rb_yield_splat(VALUE values) { return rb_yield_splat_kw(values, RB_NO_KEYWORDS); }

VALUE rb_yield_block(VALUE, VALUE, int count, const VALUE *arguments, VALUE block) {
    return rb_proc_call_with_block_kw(rb_block_proc(), count, arguments, block,
                                      rb_keyword_given_p());
}

VALUE rb_catch_obj(VALUE tag, rb_block_call_func_t function, VALUE data) {
    return rb_block_call(rb_mKernel, rb_intern("catch"), 1, &tag, function, data);
}

VALUE rb_catch(const char *tag, rb_block_call_func_t function, VALUE data) {
    return rb_catch_obj(tag ? ID2SYM(rb_intern(tag)) : SEND(rb_cObject, "new"), function, data);
}

void rb_throw(const char *tag, VALUE value) { rb_throw_obj(ID2SYM(rb_intern(tag)), value); }

VALUE rb_eval_string(const char *code) {
    VALUE binding = SEND(CONSTANT("TOPLEVEL_BINDING"), "dup");
    return SEND(binding, "eval", rb_str_new_cstr(code), rb_str_new_cstr("eval"));
}

static VALUE evaluate(VALUE code) { return rb_eval_string((const char *)code); }

VALUE rb_eval_string_protect(const char *code, int *state) {
    return rb_protect(evaluate, (VALUE)code, state);
}

void rb_load(VALUE path, int wraps) { SEND(rb_mKernel, "load", path, wraps ? Qtrue : Qfalse); }

int rb_provided(const char *feature) { return rb_feature_provided(feature, NULL); }

// Ruvy's takes no notice of its argument.
int ruby_stack_check(void) { return rb_ec_stack_check(NULL); }

void rb_backtrace(void) {
    VALUE lines = rb_make_backtrace();
    for (long each = 0; each < RARRAY_LEN(lines); each++) {
        rb_io_write(rb_stderr, rb_sprintf("\tfrom %" PRIsVALUE "\n", RARRAY_AREF(lines, each)));
    }
}

// ---- Fibers and threads

VALUE rb_fiber_resume_kw(VALUE fiber, int count, const VALUE *arguments, int keywords) {
    return rb_funcallv_kw(fiber, rb_intern("resume"), count, arguments, keywords);
}

VALUE rb_fiber_transfer(VALUE fiber, int count, const VALUE *arguments) {
    return rb_funcallv(fiber, rb_intern("transfer"), count, arguments);
}

VALUE rb_fiber_raise(VALUE fiber, int count, VALUE *arguments) {
    return rb_funcallv(fiber, rb_intern("raise"), count, arguments);
}

VALUE rb_thread_main(void) { return SEND(rb_cThread, "main"); }

int rb_thread_alone(void) { return RARRAY_LEN(SEND(rb_cThread, "list")) == 1; }

void rb_thread_sleep(int seconds) { SEND(rb_mKernel, "sleep", INT2NUM(seconds)); }

VALUE rb_mutex_sleep(VALUE mutex, VALUE timeout) { return SEND(mutex, "sleep", timeout); }
