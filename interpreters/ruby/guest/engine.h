// What the glue uses of CRuby, whose headers no registry has for this target. The linker checks
// each function's type, and offsets.rs reads each named offset from the engine's debug information.
#pragma once

#include "ruvy.h"

typedef uintptr_t VALUE;
typedef uintptr_t ID;

#define Qnil NAMED("Qnil")
#define Qtrue NAMED("Qtrue")
#define errno_value (*rb_errno_ptr())

void *rb_current_ec_noinline(void);
int *rb_errno_ptr(void);
ID rb_intern(const char *name);
VALUE rb_funcallv(VALUE receiver, ID name, int count, const VALUE *arguments);
VALUE rb_protect(VALUE (*function)(VALUE), VALUE argument, int *state);
VALUE rb_utf8_str_new(const char *bytes, long length);

// The running Fiber's execution context.
static inline void *context(void) { return rb_current_ec_noinline(); }

static inline bool is_small_integer(VALUE value) { return value & 1; }
static inline VALUE to_integer(long number) { return (VALUE)number << 1 | 1; }
static inline long from_integer(VALUE value) { return (long)value >> 1; }
static inline VALUE truth(bool is_true) { return is_true ? Qtrue : Qnil; }
static inline uintptr_t flags_of(VALUE object) { return *(uintptr_t *)object; }

static inline long string_length(VALUE string) { return FIELD(long, string, "string.length"); }

// A String holds its bytes or, with this flag, a pointer to them.
static inline const char *string_bytes(VALUE string) {
    if (flags_of(string) & NAMED("string.no_embed")) return FIELD(char *, string, "string.pointer");
    return &FIELD(char, string, "string.embedded");
}

// How many bytes wait in the buffer of an IO.
static inline int unwritten(VALUE file) {
    return FIELD(int, FIELD(void *, file, "file.io"), "io.unwritten");
}

// Calls a function in the VM. This is the only way in. control/unwind.wat has these.
VALUE run(VALUE (*function)(VALUE), VALUE argument);
void resume_program(void);
extern GLOBAL int paused;
// While this is above zero, the stack is not moved to make room.
extern GLOBAL int pinned;
