// Calls between the glue and the module Ruvy, whose other half is boot.rb.

#include <stdlib.h>
#include <string.h>

#include "system.h"

void rb_define_singleton_method(VALUE object, const char *name, void *function, int arity);

// `run` passes one argument, and what is outside the VM may keep nothing on the stack.
static struct {
    VALUE (*function)(VALUE);
    VALUE argument;
    void *native;
    int arity;
} pending;

static const char *given_bytes;
static size_t given_count;

static VALUE protect(VALUE argument) {
    return rb_protect(pending.function, argument, &process.jump_state);
}

VALUE run_protected(VALUE (*function)(VALUE), VALUE argument) {
    pending.function = function;
    return run(protect, argument);
}

static VALUE intern_name(VALUE name) { return rb_intern((const char *)name); }

ID intern(const char *name) { return run(intern_name, (VALUE)name); }

static VALUE define_pending(VALUE name) {
    rb_define_singleton_method(process.ruvy, (const char *)name, pending.native, pending.arity);
    return 0;
}

void define_native(const char *name, void *function, int arity) {
    pending.native = function;
    pending.arity = arity;
    run(define_pending, (VALUE)name);
}

static VALUE call_pending(ID hook) { return rb_funcallv(process.ruvy, hook, 1, &pending.argument); }

VALUE run_hook(ID hook, VALUE argument) {
    pending.argument = argument;
    return run_protected(call_pending, hook);
}

// The bytes are freed.
bool run_hook_on_bytes(const char *hook, char *bytes, size_t count) {
    set_bytes(bytes, count);
    run_hook(intern(hook), Qnil);
    free(bytes);
    return !process.jump_state;
}

VALUE call_hook(const char *hook, VALUE argument) {
    return rb_funcallv(process.ruvy, rb_intern(hook), 1, &argument);
}

void call_hook_quietly(const char *hook, VALUE argument) {
    ID name = rb_intern(hook);
    pending.argument = argument;
    rb_protect(call_pending, name, NULL);
}

void set_bytes(const char *bytes, size_t count) {
    given_bytes = bytes;
    given_count = count;
}

static VALUE native_bytes(VALUE) { return rb_utf8_str_new(given_bytes, (long)given_count); }

static VALUE native_tell(VALUE, VALUE message) {
    tell(string_bytes(message), string_length(message));
    return Qnil;
}

void define_hooks(void) {
    define_native("bytes", native_bytes, 0);
    define_native("tell", native_tell, 1);
}

EXPORT("ruvy_allocate") void *allocate_for_build(size_t size) { return malloc(size); }

// Passes bytes to Ruvy.receive, and returns whether that returned.
EXPORT("ruvy_send") bool send_bytes(char *bytes, size_t count) {
    return run_hook_on_bytes("receive", bytes, count);
}

// What is left of a part of the engine that was dropped: an exception that says how to keep it.
// `name` is an extension's, or NULL for the old parser. The export keeps this until pruning needs
// it.
EXPORT("ruvy_raise_missing") void raise_missing(const char *name) {
    set_bytes(name, name ? strlen(name) : 0);
    rb_funcallv(process.ruvy, rb_intern("missing"), 0, NULL);
}
