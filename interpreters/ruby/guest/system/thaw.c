// Renews what a snapshot would freeze.

#include <wasi/api.h>

#include "system.h"

ORIGINAL("default_mt") void *default_generator(void);
ORIGINAL("rb_f_srand") VALUE seed_generator(int count, const VALUE *arguments, VALUE self);
WASI("clock_time_get") int host_clock_time_get(uint32_t clock, uint64_t precision, uint64_t *out);

static void *generator;
static bool is_seeded_by_hand;
// The last monotonic reading of the build. At run time the clock carries on from it.
static uint64_t build_time;

void thaw(void) {
    renew_environment();
    // It then seeds itself on first use, so a run that draws nothing pays nothing.
    if (generator && !is_seeded_by_hand) FIELD(void *, generator, "generator.next") = NULL;
}

void *watch_generator(void) REPLACES("default_mt");
void *watch_generator(void) {
    // Seeding happens once, so a second file that draws would otherwise go unnoticed.
    if (!is_seeded_by_hand) report_effect(NAMED("effect.random"));
    generator = default_generator();
    return generator;
}

VALUE watch_seed(int count, const VALUE *arguments, VALUE self) REPLACES("rb_f_srand");
VALUE watch_seed(int count, const VALUE *arguments, VALUE self) {
    is_seeded_by_hand = count > 0;
    return seed_generator(count, arguments, self);
}

// OpenSSL reseeds its generators when it finds itself in another process, and asks at each draw.
int process_id(void) REPLACES("openssl_get_fork_id");
int process_id(void) {
    report_effect(NAMED("effect.random"));
    return running;
}

int read_clock(uint32_t clock, uint64_t precision, uint64_t *out) REPLACES("__wasi_clock_time_get");
int read_clock(uint32_t clock, uint64_t precision, uint64_t *out) {
    int error = host_clock_time_get(clock, precision, out);
    if (error || clock == __WASI_CLOCKID_REALTIME) return error;
    if (running) {
        *out += build_time;
    } else {
        build_time = *out;
    }
    return 0;
}
