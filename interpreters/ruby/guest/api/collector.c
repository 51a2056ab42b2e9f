// The GC. The engine can register an address but not forget one, so a gem's are all kept here.

#include "api.h"

// So much memory outside Ruby's own count is worth a collection.
enum { MOST_UNCOUNTED = 16 << 20 };

static struct {
    VALUE **places;
    size_t count, room;
} roots;

static void mark_roots(void *) {
    for (size_t each = 0; each < roots.count; each++) rb_gc_mark_maybe(*roots.places[each]);
}

void rb_gc_register_address(VALUE *place) {
    // With no write barrier, even a minor collection marks this.
    static const rb_data_type_t HOLDER = {.wrap_struct_name = "roots",
                                          .function.dmark = mark_roots};
    VALUE value = *place;
    if (!roots.room) rb_gc_register_mark_object(rb_data_typed_object_wrap(0, &roots, &HOLDER));
    if (roots.count == roots.room) {
        size_t room = 2 * roots.room + 16;
        VALUE **places = realloc(roots.places, room * sizeof *places);
        if (!places) rb_memerror();
        roots.places = places;
        roots.room = room;
    }
    roots.places[roots.count++] = place;
    RB_GC_GUARD(value);
}

void rb_global_variable(VALUE *place) { rb_gc_register_address(place); }

// The last to come is the likeliest to go.
void rb_gc_unregister_address(VALUE *place) {
    for (size_t each = roots.count; each-- > 0;) {
        if (roots.places[each] != place) continue;
        roots.places[each] = roots.places[--roots.count];
        return;
    }
}

VALUE rb_gc_start(void) { return SEND(rb_mGC, "start"); }

VALUE rb_gc_disable(void) { return SEND(rb_mGC, "disable"); }

size_t rb_gc_stat(VALUE key) {
    VALUE answer = SEND(rb_mGC, "stat", key);
    return SYMBOL_P(key) ? NUM2SIZET(answer) : 0;
}

VALUE rb_gc_latest_gc_info(VALUE key) { return SEND(rb_mGC, "latest_gc_info", key); }

void rb_gc_adjust_memory_usage(ssize_t change) {
    static ssize_t uncounted;
    uncounted = uncounted + change > 0 ? uncounted + change : 0;
    if (uncounted < MOST_UNCOUNTED || rb_during_gc()) return;
    uncounted = 0;
    rb_gc();
}
