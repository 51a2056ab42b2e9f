// What the glue's files offer one another.
#pragma once

#include "inside.h"

// Begins a function of native.js. They check nothing, so only the preludes may hold them.
#define NATIVE(name)                                                                               \
    JSValue native_##name(JSContext *, JSValue receiver [[maybe_unused]],                          \
                          int count [[maybe_unused]], JSValue *given [[maybe_unused]])

JSCFunction native_write, native_read, native_encode, native_decode, native_log, native_system,
    native_file, native_compile, native_evaluate, native_meta, native_namespace, native_drain,
    native_state, native_result, native_job, native_exchange, native_atom;

static inline JSValue integer(int32_t value) { return JS_MKVAL(JS_TAG_INT, value); }

// hooks.c

extern JSContext *context;
extern JSRuntime *runtime;
// One that has not been bound is 0.
extern JSValue hooks[HOOK_COUNT];
// Whether there may be more to do after the entry than to return.
extern GLOBAL int has_work;
extern bool was_interrupted;

void define_natives(void);
JSValue call_hook(enum hook hook, JSValue first, JSValue second, JSValue third);
// An exception goes to the `fail` hook.
bool succeeded(JSValue result);
void exit_unless(bool has_succeeded);
// Calls a hook, and returns whether it returned.
bool enter_hook(enum hook hook, JSValue argument);

// text.c

extern GLOBAL int is_indenting;
// Has U+FFFD for each lone surrogate. JS_FreeCString frees it.
char *utf8_of(JSValue string, size_t *length);

// modules.c

// While this is set, the files that are loaded are preludes, as bytecode.
extern GLOBAL int reads_bytecode;
JSValue compile_file(const char *path);
JSModuleLoaderFunc load_module, precompile_module;
JSModuleNormalizeFunc resolve_module;

// jobs.c

JSHostPromiseRejectionTracker track_rejection;
void hurry_job(void);
JSValue drain_jobs(void);
void make_spare_promises(void);

// cells.c

JSValue value_of_cell(const struct cell *cell);
// Returns whether there was memory for it. A string that `is_kept` outlives the call.
bool give_string(JSValue string, bool is_kept);

// quick.c

// Returns whether the export has a plan.
bool invoke_quickly(int position);
