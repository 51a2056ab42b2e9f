// The tape and the arena are stacks, because a guest may call an import while an export's values
// wait on them. They take pages of their own, and their state is in globals: a host fills the arena
// before the engine has thawed.

#include "tape.h"

#include <stdlib.h>

BUILD("is_building") int is_building(void);
BUILD("call_import") void call_import(uint32_t position);

enum { PAGE = 1 << 16, MOST_BYTES = 0x7fff0000 };

// The last five are offsets. The cells of the innermost call lie from `tape_base` to `tape_top`.
GLOBAL uintptr_t tape;
GLOBAL size_t tape_size, tape_base, tape_top, tape_cursor, outer_base;

// When it is full, it moves to a larger chunk, and leaves what it had where it is.
GLOBAL uintptr_t arena;
GLOBAL size_t arena_size, arena_used, outer_used;

GLOBAL int is_in_import, has_answered;

// At least twice what it had, in whole pages.
static size_t larger_size(size_t had, size_t needed) {
    if (had > MOST_BYTES || needed > MOST_BYTES) __builtin_trap();
    size_t size = 2 * had > needed ? 2 * had : needed;
    return (size + PAGE - 1) & -PAGE;
}

static uintptr_t take_pages(size_t size) {
    // At build time the heap must stay in one piece.
    if (is_building()) return (uintptr_t)malloc(size);
    size_t first = __builtin_wasm_memory_grow(0, size / PAGE);
    if (first == SIZE_MAX) __builtin_trap();
    return first * PAGE;
}

// A bridge calls this by its name.
__attribute__((noinline)) void *arena_take(size_t size) {
    if (size > arena_size - arena_used) {
        arena_size = larger_size(arena_size, size);
        arena = take_pages(arena_size);
        arena_used = 0;
        outer_used = 0;
    }
    size_t start = arena_used;
    arena_used = (start + size + 7) & -8;
    return (void *)(arena + start);
}

// Only a bridge may call this, so an export keeps it until one is linked.
EXPORT("ruvy_arena_copy") void *arena_copy(const void *from, size_t size) {
    return __builtin_memcpy(arena_take(size), from, size);
}

__attribute__((noinline)) static void grow_tape(void) {
    tape_size = larger_size(tape_size, 1);
    tape = (uintptr_t)__builtin_memcpy((void *)take_pages(tape_size), (void *)tape, tape_top);
}

void put_cell(int64_t value, enum cell_kind kind, uint32_t length) {
    size_t top = tape_top;
    if (top == tape_size) grow_tape();
    *(struct cell *)(tape + top) = (struct cell){.integer = value, .kind = kind, .length = length};
    tape_top = top + sizeof(struct cell);
}

const struct cell *peek_cell(void) {
    size_t cursor = tape_cursor;
    return cursor < tape_top ? (struct cell *)(tape + cursor) : NULL;
}

const struct cell *next_cell(void) {
    size_t cursor = tape_cursor;
    tape_cursor = cursor + sizeof(struct cell);
    return cursor < tape_top ? (struct cell *)(tape + cursor) : NULL;
}

// What has been read makes way for the answer.
__attribute__((noinline)) void clear_cells(void) {
    tape_top = tape_base;
    tape_cursor = tape_base;
}

void begin_import(void) {
    outer_base = tape_base;
    outer_used = arena_used;
    tape_base = tape_top;
    tape_cursor = tape_top;
}

void make_import(uint32_t position) {
    is_in_import = true;
    call_import(position);
    is_in_import = false;
}

void end_import(void) {
    tape_top = tape_base;
    tape_base = outer_base;
    tape_cursor = outer_base;
    arena_used = outer_used;
}

void begin_answer(void) {
    has_answered = true;
    arena_used = 0;
    clear_cells();
}

size_t ascii_prefix(const char *bytes, size_t length) {
    typedef uint64_t __attribute__((aligned(1), may_alias)) word;
    size_t count = 0;
    for (; length - count >= 32; count += 32) {
        const word *words = (const word *)(bytes + count);
        if ((words[0] | words[1] | words[2] | words[3]) & 0x8080808080808080) break;
    }
    while (count < length && bytes[count] >= 0) count++;
    return count;
}

// The build's way to make a call, and to leave no chunk in the snapshot.
EXPORT("ruvy_put_cell")
void put_for_build(uint32_t low, uint32_t high, enum cell_kind kind, uint32_t length) {
    put_cell((int64_t)((uint64_t)high << 32 | low), kind, length);
}

EXPORT("ruvy_forget_cells") void forget_cells(void) {
    clear_cells();
    tape_size = 0;
    arena_size = 0;
    arena_used = 0;
}
