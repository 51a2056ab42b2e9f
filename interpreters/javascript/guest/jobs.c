// Promises, and the queue of their jobs.

#include "glue.h"
#include "list.h"

static_assert((int)STATE_FULFILLED == JS_PROMISE_FULFILLED);
static_assert((int)STATE_REJECTED == JS_PROMISE_REJECTED);

ORIGINAL("JS_NewPromiseCapability") JSValue new_promise(JSContext *context, JSValue *functions);

// Evaluating a module makes two promises, which is most of the work of a short run. So they are
// made beforehand, each as the promise and its two functions, and never freed.
enum { SPARES = 2, SPARE_PARTS = 3 };
static JSValue spares[SPARES][SPARE_PARTS];
GLOBAL int spares_left;

void make_spare_promises(void) {
    if (spares_left) return;
    for (int spare = 0; spare < SPARES; spare++) {
        spares[spare][0] = new_promise(context, &spares[spare][1]);
        for (int part = 0; part < SPARE_PARTS; part++) JS_DupValue(context, spares[spare][part]);
    }
    spares_left = SPARES;
}

JSValue take_promise(JSContext *, JSValue *functions) REPLACES("JS_NewPromiseCapability");
JSValue take_promise(JSContext *, JSValue *functions) {
    int left = spares_left;
    if (!left) return new_promise(context, functions);
    spares_left = left - 1;
    const JSValue *spare = spares[left - 1];
    functions[0] = spare[1];
    functions[1] = spare[2];
    return spare[0];
}

void track_rejection(JSContext *, JSValue promise, JSValue reason, bool is_handled, void *) {
    has_work = true;
    call_hook(HOOK_REJECTED, promise, reason, integer(is_handled));
}

// Makes the last job the first.
void hurry_job(void) {
    struct list_head *jobs = jobs_of(runtime), *last = jobs->prev;
    list_del(last);
    list_add(last, jobs);
}

// 1 if there was one, 0 if not, and less if it threw.
static int run_job(void) {
    JSContext *realm;
    return JS_ExecutePendingJob(runtime, &realm);
}

JSValue drain_jobs(void) {
    int outcome;
    while ((outcome = run_job()) > 0) {
    }
    return outcome ? JS_EXCEPTION : JS_UNDEFINED;
}

NATIVE(drain) { return drain_jobs(); }

NATIVE(job) {
    int outcome = run_job();
    return outcome < 0 ? JS_EXCEPTION : integer(outcome);
}

NATIVE(state) { return integer(JS_PromiseState(context, given[0])); }

NATIVE(result) { return JS_PromiseResult(context, given[0]); }
