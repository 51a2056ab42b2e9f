// libc's environment. The build sees each use of it, and what code changes at build time is changed
// again at start, on top of the host's.

#include <stdlib.h>
#include <string.h>

#include "system.h"

void __wasilibc_deinitialize_environ(void);
void __wasilibc_initialize_environ(void);
ORIGINAL("getenv") char *libc_getenv(const char *name);
ORIGINAL("setenv") int libc_setenv(const char *name, const char *value, int overwrites);
ORIGINAL("unsetenv") int libc_unsetenv(const char *name);
WASI("environ_sizes_get") int host_environ_sizes_get(size_t *count, size_t *size);

// One for each name. With no value it deletes, and unless it `overwrites` it is a default.
static struct change {
    struct change *next;
    char *name, *value;
    bool overwrites;
} *changes;

void renew_environment(void) {
    static size_t count, size;
    // The build's host had no variable either.
    if (!host_environ_sizes_get(&count, &size) && count == 0) return;
    __wasilibc_deinitialize_environ();
    __wasilibc_initialize_environ();
    for (const struct change *change = changes; change; change = change->next) {
        if (change->value) {
            libc_setenv(change->name, change->value, change->overwrites);
        } else {
            libc_unsetenv(change->name);
        }
    }
}

static void log_change(const char *name, const char *value, bool overwrites) {
    if (overwrites) report_variable_written(name, strlen(name));
    if (running) return;
    struct change **place = &changes;
    while (*place && strcmp((*place)->name, name) != 0) place = &(*place)->next;
    if (!*place) {
        *place = calloc(1, sizeof **place);
        (*place)->name = strdup(name);
    }
    free((*place)->value);
    (*place)->value = value ? strdup(value) : NULL;
    (*place)->overwrites = overwrites;
}

int set_variable(const char *name, const char *value, int overwrites) REPLACES("setenv");
int set_variable(const char *name, const char *value, int overwrites) {
    if (libc_setenv(name, value, overwrites)) return -1;
    log_change(name, value, overwrites);
    return 0;
}

int unset_variable(const char *name) REPLACES("unsetenv");
int unset_variable(const char *name) {
    if (libc_unsetenv(name)) return -1;
    log_change(name, NULL, true);
    return 0;
}

char *get_variable(const char *name) REPLACES("getenv");
char *get_variable(const char *name) {
    if (*name) report_variable_read(name, strlen(name));
    return libc_getenv(name);
}

// Each function that walks `environ` itself begins with this.
void note_whole_environment(void) { report_variable_read(NULL, 0); }

// Each argument ends in NUL.
static VALUE native_default(VALUE, VALUE name, VALUE value) {
    set_variable(string_bytes(name), string_bytes(value), false);
    return Qnil;
}

void define_environment(void) { define_native("default", native_default, 2); }
