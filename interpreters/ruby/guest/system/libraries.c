// What a gem's C expects of libc, and only the glue can give. build/offer.rs lists the names.

#include <stdlib.h>

#include "system.h"

void _rb_wasm_longjmp(void *buffer, int value);

// The engine's own list has OpenSSL's, which only frees memory.
static struct exit_hook {
    struct exit_hook *next;
    void (*function)(void *);
    void *argument;
} *exit_hooks;

int __cxa_atexit(void (*function)(void *), void *argument, void *) {
    struct exit_hook *hook = malloc(sizeof *hook);
    if (!hook) return -1;
    *hook = (struct exit_hook){exit_hooks, function, argument};
    exit_hooks = hook;
    return 0;
}

static VALUE run_next_hook(VALUE) {
    const struct exit_hook *hook = exit_hooks;
    exit_hooks = hook->next;
    hook->function(hook->argument);
    return 0;
}

void run_exit_hooks(void) {
    while (exit_hooks) run(run_next_hook, 0);
}

// The engine takes a jump buffer by where its own, larger one would begin.
void *ruvy_jump_buffer(char *buffer) {
    return buffer + NAMED("jump.sizeof") - NAMED("jump.engine_size");
}

void ruvy_longjmp(char *buffer, int value) {
    _rb_wasm_longjmp(ruvy_jump_buffer(buffer), value ? value : 1);
}
