// This folder has the functions of Ruby's C API, and of libc, that the engine's release dropped
// because it did not call them. A gem gets a copy of those that it uses.
#pragma once

#include <ruby.h>
#include <ruby/encoding.h>
#include <ruby/io.h>
#include <ruby/ractor.h>
#include <ruby/thread_native.h>

// Calls a method by its name, even a private one.
#define SEND(receiver, name, ...)                                                                  \
    ({                                                                                             \
        const VALUE all[] = {0, __VA_ARGS__};                                                      \
        rb_funcallv(receiver, rb_intern(name), sizeof all / sizeof *all - 1, all + 1);             \
    })

#define CONSTANT(name) rb_const_get(rb_cObject, rb_intern(name))
#define SYMBOL(name) ID2SYM(rb_intern(name))
