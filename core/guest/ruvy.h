// What all of Ruvy's C has: the way to name things for the linker, and the build's imports.
#pragma once

#include <stddef.h>
#include <stdint.h>

// After a declaration, has this function take the place of the engine's.
#define REPLACES(name) __asm__("replace " name)

// Before a declaration: the engine's function as it was, an import of the module, or an export.
#define ORIGINAL(name) __attribute__((import_module("original"), import_name(name)))
#define WASI(name) __attribute__((import_module("wasi_snapshot_preview1"), import_name(name)))
#define BUILD(name) __attribute__((import_module("ruvy"), import_name(name)))
#define EXPORT(name) __attribute__((export_name(name)))

// A pass will replace or wrap this function, so its callers must assume nothing of it.
#define PATCHED __attribute__((weak, noinline))

// A global of Wasm's, for what WAT and the passes use too. It has no address, and is in no page.
#define GLOBAL __attribute__((address_space(1))) volatile

// A number of the engine's `Names`, which the linker fills in. The compiler takes it for an
// address, and so for not being zero.
#define NAMED(name) NAMED_AS(name, __COUNTER__)
#define NAMED_AS(name, counter) NAMED_AT(name, counter)
#define NAMED_AT(name, counter)                                                                    \
    ({                                                                                             \
        extern char named_##counter __asm__(name);                                                 \
        (uintptr_t)&named_##counter;                                                               \
    })

// The member of one of the engine's structures that is at a named offset.
#define FIELD(type, structure, name) (*(type *)((uintptr_t)(structure) + NAMED(name)))

// Once the build is over, the first four read the module's archive, and the rest do nothing.
BUILD("file_find") int32_t file_find(const char *path, size_t length);
BUILD("file_kind") uint32_t file_kind(int32_t id);
BUILD("file_size") uint32_t file_size(int32_t id);
BUILD("file_read") int32_t file_read(int32_t id, uint32_t offset, void *buffer, uint32_t length);
BUILD("effect") void report_effect(uintptr_t kind);
BUILD("frame") void report_frame(const char *path, size_t length, int line, int is_top_level);
BUILD("loading") void report_load(const char *path, size_t length, int has_ended);
BUILD("tell") void tell(const void *message, size_t length);
BUILD("variable_read") void report_variable_read(const char *name, size_t length);
BUILD("variable_written") void report_variable_written(const char *name, size_t length);

// watch.wat has these.
extern GLOBAL int watching;
void begin_watch(int pause_at);
int is_pause(void);
void mark_milestone(int entry_line);
void count_loaded_files(int count);
