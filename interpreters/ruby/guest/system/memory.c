// Keeps the engine's memory small.

#include <errno.h>
#include <stdlib.h>

#include "system.h"

void garbage_collect(void *heap, uint32_t reasons);
ORIGINAL("fiber_pool_expand") void expand_pool(void *pool, size_t count);
ORIGINAL("dlfree") void libc_free(void *block);
ORIGINAL("sbrk") void *libc_sbrk(intptr_t size);
BUILD("out_of_memory") void report_out_of_memory(void);

// The word before one of malloc's blocks holds its size, which counts that word, and three flags.
enum { SIZE_MASK = -8, IN_USE = 2, LARGEST_HOLE = 2048, PAGE = 1 << 16 };

// With this many stacks in use, the GC runs before the pool grows.
static size_t stacks_worth_collecting = 16;

static bool is_mostly_used(const void *pool) {
    return 3 * FIELD(size_t, pool, "pool.used") > 2 * FIELD(size_t, pool, "pool.count");
}

// The stock pool takes 14 MiB at boot and doubles from there. This one starts empty, and grows by
// the fewest stacks that the engine allows.
void find_stacks(void *pool, size_t) REPLACES("fiber_pool_expand");
void find_stacks(void *pool, size_t) {
    if (!process.ruvy) return;
    size_t count = FIELD(size_t, pool, "pool.count");
    // A stack is no part of what the GC counts, so it would not run for a dead Fiber's sake.
    if (count >= stacks_worth_collecting) {
        void *vm = FIELD(void *, FIELD(void *, context(), "ec.thread"), "thread.vm");
        void *heap = FIELD(void *, vm, "vm.heap");
        garbage_collect(heap, NAMED("gc.at_once"));
        if (is_mostly_used(pool)) garbage_collect(heap, NAMED("gc.at_once + gc.whole_heap"));
        if (is_mostly_used(pool)) stacks_worth_collecting = count + count / 2;
        if (FIELD(size_t, pool, "pool.used") < count) return;
    }
    expand_pool(pool, 2);
}

// The emulated mmap clears what it returns, which touches every page of a stack.
void *map_stacks(void *, size_t size, int, int, int, int64_t) {
    void *stacks = malloc(size);
    if (stacks) return stacks;
    errno_value = ENOMEM;
    return (void *)-1;
}

// What was freed must not reach the snapshot, where it would only add size.
void clear_and_free(size_t *block) REPLACES("dlfree");
void clear_and_free(size_t *block) {
    if (block && !running) __builtin_memset(block, 0, (block[-1] & SIZE_MASK) - sizeof(size_t));
    libc_free(block);
}

// A run that reused the snapshot's small free blocks would copy a page for each one. This takes
// them all, so that it allocates side by side. The last block, which ends the walk, is the top.
void plug_holes(void) {
    for (uintptr_t block = NAMED("at.heap");;) {
        // NOLINTNEXTLINE(clang-analyzer-unix.Malloc): the blocks are taken for good.
        size_t head = FIELD(volatile size_t, block, "chunk.head");
        size_t size = head & SIZE_MASK;
        if (block + size + 64 >= __builtin_wasm_memory_size(0) * PAGE) return;
        if (head & IN_USE || size >= LARGEST_HOLE) {
            block += size;
        } else {
            // malloc may give another block of this size first, so this one is looked at again.
            __builtin_memset(malloc(size - sizeof head), 0, size - sizeof head);
        }
    }
}

// NoMemoryError has no backtrace, so the build stops here, while the stack still says where.
void *grow_heap(intptr_t size) REPLACES("sbrk");
void *grow_heap(intptr_t size) {
    void *start = libc_sbrk(size);
    if (start == (void *)-1) report_out_of_memory();
    return start;
}
