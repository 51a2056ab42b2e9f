// The kinds that the glue and the preludes know by number. A prelude writes `HOOK_TOP_LEVEL` as
// `Hook.topLevel`, and src/adapt/kinds.rs reads this file to fill that in. A program on a shared
// engine has these numbers, so each list is only added to, at its end.
#pragma once

// What the preludes `bind`. Each is a function, except the entry, which is a module, the top level,
// which is the promise of its evaluation, and the plans of quick.c, which are an array.
enum hook {
    HOOK_ADVANCE,
    HOOK_PREPARE_SNAPSHOT,
    HOOK_CARRY,
    HOOK_FRAMES,
    HOOK_TOP_LEVEL,
    HOOK_FINISH,
    HOOK_INVOKE,
    HOOK_FAIL,
    HOOK_RESOLVE,
    HOOK_LOAD,
    HOOK_REJECTED,
    HOOK_BOOT,
    HOOK_LOG,
    HOOK_ENTRY,
    HOOK_ZONE_OFFSET,
    HOOK_AUDIT,
    HOOK_QUICK,
    HOOK_CONCLUDE,
    HOOK_COUNT,
};

// The functions that native.js describes.
enum native {
    NATIVE_BIND,
    NATIVE_WRITE,
    NATIVE_READ,
    NATIVE_ENCODE,
    NATIVE_DECODE,
    NATIVE_SYSTEM,
    NATIVE_FILE,
    NATIVE_COMPILE,
    NATIVE_EVALUATE,
    NATIVE_META,
    NATIVE_NAMESPACE,
    NATIVE_DRAIN,
    NATIVE_STATE,
    NATIVE_RESULT,
    NATIVE_JOB,
    NATIVE_LOG,
    NATIVE_EXCHANGE,
    NATIVE_ATOM,
};

// What `system` can do.
enum call {
    CALL_VARIABLE_READ,
    CALL_VARIABLE_WRITTEN,
    CALL_SAFE_POINT,
    CALL_HURRY_JOB,
    CALL_FRAME,
    CALL_LOADED,
    CALL_LOAD_COUNT,
    CALL_ARGUMENT_SIZES,
    CALL_ARGUMENTS,
    CALL_ENVIRONMENT_SIZES,
    CALL_ENVIRONMENT,
    CALL_CLOCK,
    CALL_RANDOM,
    CALL_POLL,
    CALL_DESCRIBE,
    CALL_HEAP_SIZE,
    CALL_READ_BYTECODE,
    CALL_FILE_FIND,
    CALL_FILE_KIND,
    CALL_FILE_SIZE,
    CALL_FILE_READ,
    CALL_TELL,
    CALL_EFFECT,
    CALL_WORK,
    CALL_INDENT,
    CALL_EXIT,
};

// What `file` can do.
enum file_call {
    FILE_CALL_PRESTAT,
    FILE_CALL_DIRECTORY_NAME,
    FILE_CALL_OPEN,
    FILE_CALL_CLOSE,
    FILE_CALL_SEEK,
    FILE_CALL_RESIZE,
    FILE_CALL_LIST,
    FILE_CALL_STATUS,
    FILE_CALL_PATH_STATUS,
    FILE_CALL_MAKE_DIRECTORY,
    FILE_CALL_REMOVE_DIRECTORY,
    FILE_CALL_UNLINK,
    FILE_CALL_RENAME,
};

// The nodes of a plan in quick.c.
enum quick {
    QUICK_WHOLE,
    QUICK_WIDE,
    QUICK_REAL,
    QUICK_TEXT,
    QUICK_NOTHING,
    QUICK_TRUTH,
    QUICK_CHOICE,
    QUICK_OPTION,
    QUICK_LIST,
    QUICK_RECORD,
};

// A promise's, as the engine numbers them.
enum state {
    STATE_PENDING,
    STATE_FULFILLED,
    STATE_REJECTED,
};

// The flags of `compile`.
enum eval {
    EVAL_MODULE = 1,
    EVAL_COMPILE_ONLY = 32,
    // The module's imports are left for whoever asked for it to load.
    EVAL_LEAVE_IMPORTS = 16,
};
