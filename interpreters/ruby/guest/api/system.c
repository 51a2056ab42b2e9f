// Files, locks, and what libc lacks or would do behind Ruvy's back.

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>

#include "api.h"

int __cxa_atexit(void (*function)(void *), void *argument, void *library);

static void call(void *function) { ((void (*)(void))function)(); }

int atexit(void (*function)(void)) { return __cxa_atexit(call, (void *)function, NULL); }

static void flush_files(void) { (void)fflush(NULL); }

// Runs before an extension's Init function. An export's end would not flush libc's stdout.
void ruvy_prepare_extension(void) {
    (void)setvbuf(stdout, NULL, _IONBF, 0);
    (void)atexit(flush_files);
}

// ---- Ruby's

VALUE rb_dir_getwd(void) { return SEND(rb_cDir, "pwd"); }

VALUE rb_file_open(const char *path, const char *mode) {
    return rb_file_open_str(rb_str_new_cstr(path), mode);
}

VALUE rb_file_s_expand_path(int count, const VALUE *arguments) {
    return rb_funcallv(rb_cFile, rb_intern("expand_path"), count, arguments);
}

VALUE rb_file_s_absolute_path(int count, const VALUE *arguments) {
    return rb_funcallv(rb_cFile, rb_intern("absolute_path"), count, arguments);
}

void rb_io_check_initialized(rb_io_t *io) {
    if (!io) rb_raise(rb_eIOError, "uninitialized stream");
}

void rb_io_check_readable(rb_io_t *io) { rb_io_check_char_readable(io); }

// Every thread is a Fiber of one native thread, so a lock has no state, as the engine's others
// show.
void rb_nativethread_lock_initialize(rb_nativethread_lock_t *lock) {
    rb_native_mutex_initialize(lock);
}

void rb_nativethread_lock_destroy(rb_nativethread_lock_t *lock) { rb_native_mutex_destroy(lock); }

// ---- libc's

void *__libc_malloc(size_t size) { return malloc(size); }

void *__libc_calloc(size_t count, size_t size) { return calloc(count, size); }

void __libc_free(void *block) { free(block); }

// Through setenv, the build sees it.
int putenv(char *setting) {
    char *equals = strchr(setting, '=');
    if (!equals) return unsetenv(setting);
    char *name = strndup(setting, equals - setting);
    int result = name ? setenv(name, equals + 1, true) : -1;
    free(name);
    return result;
}

// Ruvy's files do not have these calls, and a host would take a descriptor for one of its own.
#define UNSUPPORTED(name, ...)                                                                     \
    int __imported_wasi_snapshot_preview1_##name(__VA_ARGS__) { return ENOTSUP; }

UNSUPPORTED(fd_allocate, int, int64_t, int64_t)
UNSUPPORTED(fd_filestat_set_times, int, int64_t, int64_t, int)
UNSUPPORTED(sock_accept, int, int, int)
UNSUPPORTED(sock_recv, int, int, int, int, int, int)
UNSUPPORTED(sock_send, int, int, int, int, int)
UNSUPPORTED(sock_shutdown, int, int)

// There is no other native thread to yield to.
int sched_yield(void) { return 0; }
