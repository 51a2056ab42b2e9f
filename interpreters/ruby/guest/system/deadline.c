// Gives Timeout a way to interrupt running code, with no thread and no signal.
//
// While a deadline is set, so is the VM's timer flag. The VM then calls here at every loop and
// method return, and now and then this looks at the clock.

#include <wasi/api.h>

#include "system.h"

ORIGINAL("rb_threadptr_execute_interrupts") int execute_interrupts(void *thread, int is_blocking);
ORIGINAL("rb_current_ec_set") void set_context(void *context);

enum { CHECKS_FOR_EACH_READING = 1000 };

static uint64_t deadline;
static int checks_left;

static uint64_t now(void) {
    static uint64_t reading;
    return __wasi_clock_time_get(__WASI_CLOCKID_MONOTONIC, 1, &reading) ? 0 : reading;
}

// An early run keeps it up too, for the sake of its safe points.
void raise_timer_flag(void) {
    if (deadline || watching) {
        FIELD(uint32_t, context(), "ec.interrupt_flag") |= NAMED("interrupt.timer");
    }
}

// Ruvy.alarm(milliseconds) has Ruvy.expire called that much later. With nil, it cancels that.
static VALUE native_alarm(VALUE, VALUE milliseconds) {
    deadline = 0;
    if (is_small_integer(milliseconds)) {
        deadline = now() + (int64_t)from_integer(milliseconds) * 1000000;
        raise_timer_flag();
    }
    return milliseconds;
}

void define_deadline(void) { define_native("alarm", native_alarm, 1); }

// Each Fiber has flags of its own.
void switch_context(void *context) REPLACES("rb_current_ec_set");
void switch_context(void *context) {
    set_context(context);
    raise_timer_flag();
}

// Ruby clears every flag before it blocks, and then calls this in place of setjmp.
int enter_blocking_region(void *) {
    raise_timer_flag();
    return 0;
}

int check_deadline(void *thread, int is_blocking) REPLACES("rb_threadptr_execute_interrupts");
int check_deadline(void *thread, int is_blocking) {
    int result = 0;
    if ((deadline || watching) &&
        FIELD(uint32_t, context(), "ec.interrupt_flag") == NAMED("interrupt.timer")) {
        if (!deadline || --checks_left > 0) return 0;
        checks_left = CHECKS_FOR_EACH_READING;
        if (now() < deadline) return 0;
        deadline = 0;
        rb_funcallv(process.ruvy, rb_intern("expire"), 0, NULL);
    } else {
        result = execute_interrupts(thread, is_blocking);
    }
    raise_timer_flag();
    return result;
}
