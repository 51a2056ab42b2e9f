// Runs the program at build time, and pauses it at a safe point: one where the innermost frame is
// Ruby's own, in the first Fiber. Hooks can then run on top of it, as a signal's handler would.

#include "system.h"

VALUE rb_errinfo(void);

// The entry's frame, and the furthest that it has got.
static char *entry_frame;
static uintptr_t furthest;

static bool explain_unless_returned(void) {
    if (!process.jump_state) return true;
    ID explain = intern("explain");
    run_hook(explain, rb_errinfo());
    return false;
}

EXPORT("ruvy_advance") uintptr_t advance(int pause_at) {
    if (!process.entry_has_begun) {
        entry_frame = FIELD(char *, context(), "ec.cfp") - NAMED("frame.sizeof");
    }
    begin_watch(pause_at);
    raise_timer_flag();
    run_entry();
    watching = false;
    if (paused) return NAMED("outcome.paused");
    return explain_unless_returned() ? NAMED("outcome.ended") : NAMED("outcome.failed");
}

// control/pause.wat asks this at each place that may be a safe point.
bool should_pause(bool is_first_fiber) {
    bool pauses = is_first_fiber && is_ruby_frame(FIELD(void *, context(), "ec.cfp")) && is_pause();
    if (FIELD(VALUE, entry_frame, "frame.iseq") == process.entry &&
        FIELD(uintptr_t, entry_frame, "frame.pc") > furthest) {
        furthest = FIELD(uintptr_t, entry_frame, "frame.pc");
        mark_milestone(line_of(entry_frame));
    }
    return pauses;
}

// Makes ready for a snapshot.
EXPORT("ruvy_polish") void prepare_snapshot(int collects) {
    run_hook(intern("prepare_snapshot"), to_integer(collects));
    prime_output();
    plug_holes();
}

EXPORT("ruvy_carry") bool carry(char *request, size_t length) {
    run_hook_on_bytes("carry", request, length);
    return explain_unless_returned();
}

EXPORT("ruvy_rehearse") bool rehearse(int position) {
    reopen_argf();
    return run_hook(intern("rehearse"), to_integer(position)) == Qtrue;
}
