// The life of a module: boot, the build's early run, start and exported calls. boot.js and early.js
// are the other half.

#include <malloc.h>
#include <stdlib.h>

#include "glue.h"
#include "host.h"

BUILD("expired") int has_expired(void);
ORIGINAL("free") void free_block(void *block);
ORIGINAL("js_free_rt") void free_pooled(JSRuntime *runtime, void *block);
void __wasm_call_ctors(void);

// Whether the build is over.
GLOBAL int running;
GLOBAL int has_booted;

// What was freed must not reach the snapshot.
void wipe_and_free(void *block) REPLACES("free");
void wipe_and_free(void *block) {
    if (block && !running) __builtin_memset(block, 0, malloc_usable_size(block));
    free_block(block);
}

void wipe_and_free_pooled(JSRuntime *owner, void *block) REPLACES("js_free_rt");
void wipe_and_free_pooled(JSRuntime *owner, void *block) {
    if (block && !running) __builtin_memset(block, 0, js_malloc_usable_size_rt(owner, block));
    free_pooled(owner, block);
}

void report_random(void) REPLACES("env.note_random");
void report_random(void) { report_effect(NAMED("effect.random")); }

// Stops the build once, and leaves the error's handlers in peace.
static int is_to_stop(JSContext *, void *) {
    if (was_interrupted) return false;
    was_interrupted = has_expired();
    return was_interrupted;
}

static bool start_engine(void) {
    room = (int)NAMED("most_room");
    __wasm_call_ctors();
    runtime = JS_NewRuntime();
    context = runtime ? JS_NewContext(runtime) : NULL;
    if (context) JS_SetMaxStackSize(runtime, NAMED("stack_limit"));
    return context;
}

// Compiles the preludes. Booting from their bytecode keeps their source, and the compiler's
// leavings, out of the snapshot.
EXPORT("ruvy_precompile") bool precompile(void) {
    if (!start_engine()) return false;
    JS_SetModuleLoaderFunc(runtime, NULL, precompile_module, NULL);
    return precompile_module(context, "/ruvy/boot/all.js", NULL);
}

// Follows the plan. For a program on a shared engine, this is all of the boot. The engine itself
// keeps to the limit, so that it has room left to say where it was.
EXPORT("ruvy_adopt") bool adopt(size_t memory_limit) {
    JS_SetMemoryLimit(runtime, memory_limit);
    JS_SetInterruptHandler(runtime, is_to_stop, NULL);
    bool has_loaded = enter_hook(HOOK_BOOT, JS_UNDEFINED);
    JS_SetInterruptHandler(runtime, NULL, NULL);
    JS_SetMemoryLimit(runtime, 0);
    has_booted = true;
    return has_loaded;
}

// Loads the preludes, which load the program, and returns whether all went well.
EXPORT("ruvy_boot") PATCHED bool boot(size_t memory_limit) {
    if (!start_engine()) return false;
    define_natives();
    JS_SetModuleLoaderFunc(runtime, NULL, load_module, NULL);
    reads_bytecode = true;
    JSValue prelude = compile_file("/ruvy/boot/boot.js");
    if (JS_ResolveModule(context, prelude)) return false;
    reads_bytecode = false;
    JS_EvalFunction(context, prelude);
    if (!hooks[HOOK_ADVANCE]) return false;
    JS_SetModuleLoaderFunc(runtime, resolve_module, load_module, NULL);
    JS_SetHostPromiseRejectionTracker(runtime, track_rejection, NULL);
    return adopt(memory_limit);
}

static void run_top_level(void) {
    if (running) return;
    running = true;
    if (!has_booted) {
        exit_unless(boot(0));
        enter_hook(HOOK_PREPARE_SNAPSHOT, JS_UNDEFINED);
    }
    uint64_t *seed = random_state_of(context);
    random_get(seed, sizeof *seed);
    // It must not be zero.
    *seed |= 1;
    if (!hooks[HOOK_TOP_LEVEL]) hooks[HOOK_TOP_LEVEL] = JS_EvalFunction(context, hooks[HOOK_ENTRY]);
    exit_unless(succeeded(hooks[HOOK_TOP_LEVEL]));
}

// A call that ended in `process.exit` gave nothing back. Whoever calls this may have no frame.
__attribute__((always_inline)) static inline void reset_stacks(void) {
    room = (int)NAMED("most_room");
    __stack_pointer = NAMED("at.stack_top");
}

// Most programs have finished when their entry returns, and need no event loop.
EXPORT("_start") void start(void) {
    reset_stacks();
    run_top_level();
    if (!has_work) exit_unless(succeeded(drain_jobs()));
    if (has_work || JS_PromiseState(context, hooks[HOOK_TOP_LEVEL]) != JS_PROMISE_FULFILLED) {
        exit_unless(enter_hook(HOOK_FINISH, hooks[HOOK_TOP_LEVEL]));
    }
}

static bool call_export(int position, bool is_warm_up) {
    JSValue top_level = hooks[HOOK_TOP_LEVEL];
    return succeeded(call_hook(HOOK_INVOKE, top_level, integer(position), integer(is_warm_up)));
}

EXPORT("ruvy_invoke") void invoke(int position) {
    reset_stacks();
    run_top_level();
    if (!invoke_quickly(position)) exit_unless(call_export(position, false));
}

EXPORT("ruvy_rehearse") bool rehearse(int position) { return call_export(position, true); }

EXPORT("ruvy_advance") uintptr_t advance(int pause_at) {
    begin_watch(pause_at);
    JSValue outcome = call_hook(HOOK_ADVANCE, JS_UNDEFINED, JS_UNDEFINED, JS_UNDEFINED);
    return succeeded(outcome) ? (uintptr_t)JS_VALUE_GET_INT(outcome) : NAMED("outcome.failed");
}

EXPORT("ruvy_polish") void prepare_snapshot(int collects) {
    call_hook(HOOK_PREPARE_SNAPSHOT, JS_UNDEFINED, JS_UNDEFINED, JS_UNDEFINED);
    if (!hooks[HOOK_TOP_LEVEL]) make_spare_promises();
    if (collects) JS_RunGC(runtime);
}

EXPORT("ruvy_allocate") void *allocate(size_t size) { return malloc(size); }

EXPORT("ruvy_carry") bool carry(uint8_t *path, size_t length) {
    bool has_carried = enter_hook(HOOK_CARRY, JS_NewUint8ArrayCopy(context, path, length));
    free(path);
    return has_carried;
}

EXPORT("ruvy_audit") bool audit(void) { return enter_hook(HOOK_AUDIT, JS_UNDEFINED); }

// The build asks in the middle of a call to the host.
EXPORT("ruvy_frames") void report_frames(void) {
    if (!hooks[HOOK_FRAMES]) return;
    JSValue result = call_hook(HOOK_FRAMES, JS_UNDEFINED, JS_UNDEFINED, JS_UNDEFINED);
    if (JS_IsException(result)) JS_GetException(context);
}
