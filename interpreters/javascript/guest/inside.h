// What the patched engine and the glue offer one another, besides quickjs.h.
#pragma once

#include "kinds.h"
#include "quickjs.h"
#include "ruvy.h"
#include "tape.h"

#define BEGIN_COLD _Pragma("clang attribute push(__attribute__((minsize)), apply_to = function)")
#define END_COLD _Pragma("clang attribute pop")

extern GLOBAL uintptr_t __stack_pointer;

// The host's stack that is left. Every function that can recurse counts against it.
extern GLOBAL int room;

// The engine has these.
uint64_t *random_state_of(JSContext *context);
size_t heap_size_of(JSRuntime *runtime);
struct list_head *jobs_of(JSRuntime *runtime);

// Math.random draws on the engine's own state, which WASI does not see.
void note_random(void);

// Minutes east of UTC, at a moment or else at what the clock on the wall shows.
int zone_offset(int64_t milliseconds, bool is_wall_time);
