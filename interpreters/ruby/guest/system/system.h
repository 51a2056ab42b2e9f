// What the parts of the system share.
#pragma once

#include "engine.h"

// Whether the build is over.
extern GLOBAL int running;

// process.c

extern struct process {
    // The module Ruvy, whose methods are the hooks.
    VALUE ruvy;
    // The entry's instruction sequence, once booted.
    VALUE entry;
    VALUE output, errors, argf;
    bool entry_has_begun, has_read_argf, needs_finalizers;
    // Whether stdout or stderr has been written through an IO of the program's own.
    bool has_second_stream;
    // Zero, or why the last protected call did not return.
    int jump_state;
} process;

void run_entry(void);
void reopen_argf(void);
void complain(const char *text);

// hooks.c

// Gives the module Ruvy a method. The function takes the receiver, and that many arguments.
void define_native(const char *name, void *function, int arity);
VALUE run_protected(VALUE (*function)(VALUE), VALUE argument);
ID intern(const char *name);
// These two call a method of Ruvy's from outside the VM. The second returns whether it returned.
VALUE run_hook(ID hook, VALUE argument);
bool run_hook_on_bytes(const char *hook, char *bytes, size_t count);
// These two do so from inside, and the second ignores what it raises.
VALUE call_hook(const char *hook, VALUE argument);
void call_hook_quietly(const char *hook, VALUE argument);
// What Ruvy.bytes is to return.
void set_bytes(const char *bytes, size_t count);

// Each file's native methods, and its other parts that are shared.

void define_hooks(void);
void define_cells(void);
void define_deadline(void);
void define_effects(void);
void define_environment(void);
void define_loading(void);
void define_threads(void);

bool is_ruby_frame(const void *frame);
int line_of(const void *frame);
void plug_holes(void);
void prime_output(void);
void raise_timer_flag(void);
void renew_environment(void);
void run_exit_hooks(void);
void thaw(void);
