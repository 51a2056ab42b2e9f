// Waiting for several descriptors, of which some may not be the host's.

#include <string.h>

#include "files.h"

static __wasi_subscription_t timer(uint64_t nanoseconds) {
    __wasi_subscription_t subscription = {.u.tag = __WASI_EVENTTYPE_CLOCK};
    subscription.u.u.clock.id = __WASI_CLOCKID_MONOTONIC;
    subscription.u.u.clock.timeout = nanoseconds;
    return subscription;
}

WASI_CALL(poll_oneoff, const __wasi_subscription_t *all, __wasi_event_t *events, size_t count,
          size_t *out) {
    __wasi_subscription_t *asked = __builtin_alloca((count + 1) * sizeof *asked);
    size_t ready = 0, streams = 0, timers = 0;
    for (const __wasi_subscription_t *each = all; each < all + count; each++) {
        if (each->u.tag == __WASI_EVENTTYPE_CLOCK) continue;
        int fd = each->u.u.fd_read.file_descriptor;
        // Nothing can fill an empty pipe during the call.
        if (would_block(fd)) continue;
        if (own_opening(&fd)) {
            events[ready++] = (__wasi_event_t){.userdata = each->userdata, .type = each->u.tag};
        } else {
            asked[streams] = *each;
            asked[streams++].u.u.fd_read.file_descriptor = fd;
        }
    }
    *out = ready;
    if (ready && !streams) return 0;

    // With some ready, the host is only asked which of its own are too.
    for (size_t position = 0; position < count && !ready; position++) {
        if (all[position].u.tag == __WASI_EVENTTYPE_CLOCK)
            asked[streams + timers++] = all[position];
    }
    if (ready || (count && streams + timers == 0))
        asked[streams + timers++] = timer(ready ? 0 : 1ULL << 60);
    size_t answered;
    int error = host_poll_oneoff(asked, events + ready, streams + timers, &answered);
    for (size_t position = ready; !error && position < ready + answered; position++) {
        if (!ready || events[position].type != __WASI_EVENTTYPE_CLOCK)
            events[(*out)++] = events[position];
    }
    return error;
}
