// Fills the method caches that a rehearsal filled, since each would cost a run a page or two.
//
// A cache changes no result, so this keeps nothing of the sample. The rehearsal tells the build of
// each look-up. The build goes back, and repeats those whose class and code were there before.

#include <stdlib.h>

#include "system.h"

VALUE rb_gc_disable_no_rest(void);
VALUE rb_gc_enable(void);
int rb_gc_pointer_to_heap_p(VALUE object);
int rb_objspace_garbage_object_p(VALUE object);
VALUE callable_method_entry_or_negative(VALUE class, ID name, VALUE *defined_class);
VALUE vm_search_method_slowpath0(VALUE code, char *site, VALUE class);
VALUE gccct_method_search(void *context, VALUE receiver, ID name, const void *call);

// First look-ups come early in a run, and the rest are repeats.
enum { MOST_LOOK_UPS = 200000 };

// Its key is the method's name or, with a call site, that site's description.
struct look_up {
    VALUE class, key, code;
    char *site;
};

// While there are any, hooks.rs has the engine call the two `tell_` functions.
GLOBAL int look_ups_to_tell;

EXPORT("ruvy_record") void record_look_ups(void) { look_ups_to_tell = MOST_LOOK_UPS; }

static void tell_look_up(struct look_up look_up) {
    look_ups_to_tell = look_ups_to_tell - 1;
    tell(&look_up, sizeof look_up);
}

void tell_method(VALUE class, ID name) { tell_look_up((struct look_up){class, name, 0, NULL}); }

void tell_call_site(VALUE code, char *site, VALUE class) {
    tell_look_up((struct look_up){class, FIELD(VALUE, site, "call.info"), code, site});
}

static bool has_type(VALUE object, uintptr_t mask, uintptr_t type) {
    return rb_gc_pointer_to_heap_p(object) && !rb_objspace_garbage_object_p(object) &&
           (flags_of(object) & mask) == type;
}

static bool has_site(const struct look_up *look_up) {
    if (!has_type(look_up->code, NAMED("type.memo_mask"), NAMED("type.iseq"))) return false;
    const void *body = FIELD(void *, look_up->code, "iseq.body");
    if (!body) return false;
    size_t offset = look_up->site - FIELD(char *, body, "body.calls");
    return offset % NAMED("call.sizeof") == 0 &&
           offset / NAMED("call.sizeof") < FIELD(size_t, body, "body.call_count") &&
           FIELD(VALUE, look_up->site, "call.info") == look_up->key;
}

static VALUE repeat(VALUE address) {
    const struct look_up *look_up = (void *)address;
    if (!has_type(look_up->class, NAMED("type.mask"), NAMED("type.class"))) return 0;
    if (!look_up->site)
        return callable_method_entry_or_negative(look_up->class, look_up->key, NULL);
    if (!has_site(look_up)) return 0;
    return vm_search_method_slowpath0(look_up->code, look_up->site, look_up->class);
}

EXPORT("ruvy_prime") void prime(struct look_up *all, size_t size) {
    VALUE was_disabled = rb_gc_disable_no_rest();
    for (size_t position = 0; position < size / sizeof *all; position++) {
        run(repeat, (VALUE)&all[position]);
    }
    free(all);
    if (!was_disabled) rb_gc_enable();
}

static void find_in_output(const char *method, int count) {
    char *call = calloc(1, NAMED("info.sizeof"));
    ID name = rb_intern(method);
    FIELD(ID, call, "info.name") = name;
    FIELD(int, call, "info.count") = count;
    gccct_method_search(context(), process.output, name, call);
    free(call);
}

// C's own calls have a cache, which each `def` empties. Nearly every run makes these two.
static VALUE find_output_methods(VALUE) {
    find_in_output("puts", 1);
    find_in_output("write", 2);
    return 0;
}

void prime_output(void) { run(find_output_methods, 0); }
