// What ruvy/threads.rb cannot do in Ruby.

#include "files/files.h"
#include "system.h"

VALUE rb_class_allocate_instance(VALUE class);
void *rb_vm_proc_local_ep(VALUE block);
VALUE internal_read_func(void *reading);
ORIGINAL("rb_thread_io_blocking_call")
VALUE blocking_call(void *io, VALUE (*function)(void *), void *data, int events);

static bool has_threads;

// A plain object of Thread or of a subclass, which Ruby itself will not allocate.
static VALUE native_new_thread(VALUE, VALUE class) {
    has_threads = true;
    return rb_class_allocate_instance(class);
}

// $~ and $_ belong to the method around a block, but a Fiber has its own for one such method. This
// makes that the one around the thread's block, as it is in a native thread.
static VALUE native_own_matches(VALUE, VALUE block) {
    void *scope = rb_vm_proc_local_ep(block);
    FIELD(void *, context(), "ec.own_scope") = scope;
    return Qnil;
}

static VALUE native_would_block(VALUE, VALUE fd) { return truth(would_block(from_integer(fd))); }

void define_threads(void) {
    define_native("new_thread", native_new_thread, 1);
    define_native("own_matches", native_own_matches, 1);
    define_native("would_block?", native_would_block, 1);
}

// This follows the exit hooks. The engine has no thread of its own to stop.
void stop_threads(void) REPLACES("rb_ractor_terminate_all");
void stop_threads(void) {
    if (has_threads) call_hook_quietly("stop_threads", Qnil);
}

// Before a read of an empty pipe, Ruvy.wait_for lets other threads fill it.
VALUE wait_and_call(void *io, VALUE (*function)(void *), void *data, int events)
    REPLACES("rb_thread_io_blocking_call");
VALUE wait_and_call(void *io, VALUE (*function)(void *), void *data, int events) {
    if (function == internal_read_func && !FIELD(int, data, "reading.nonblock")) {
        int fd = FIELD(int, data, "reading.fd");
        if (would_block(fd)) call_hook("wait_for", to_integer(fd));
    }
    VALUE result = blocking_call(io, function, data, events);
    raise_timer_flag();
    return result;
}
