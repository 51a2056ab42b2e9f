// The preludes' calls to the host and to the build.

#include "glue.h"
#include "host.h"

union word {
    int number;
    size_t size;
    void *bytes;
    size_t *sizes;
};

// An integer's value, or the address of a Uint8Array's bytes.
__attribute__((noinline)) static union word word_of(JSValue value) {
    size_t length;
    if (JS_IsObject(value)) return (union word){.bytes = JS_GetUint8Array(context, &length, value)};
    return (union word){.number = JS_VALUE_GET_INT(value)};
}

// The calls that give nothing back.
static void notify(enum call call, union word a, union word b, union word c, union word d) {
    switch (call) {
    case CALL_VARIABLE_READ: report_variable_read(a.bytes, b.size); break;
    case CALL_VARIABLE_WRITTEN: report_variable_written(a.bytes, b.size); break;
    case CALL_HURRY_JOB: hurry_job(); break;
    case CALL_FRAME: report_frame(a.bytes, b.size, c.number, d.number); break;
    case CALL_LOADED:
        report_load(a.bytes, b.size, false);
        report_load(a.bytes, b.size, true);
        break;
    case CALL_LOAD_COUNT: *(int *)NAMED("at.load_counter") = a.number; break;
    case CALL_READ_BYTECODE: reads_bytecode = a.number; break;
    case CALL_TELL: tell(a.bytes, b.size); break;
    case CALL_EFFECT: report_effect(a.size); break;
    case CALL_WORK: has_work = a.number; break;
    case CALL_INDENT: is_indenting = a.number; break;
    case CALL_EXIT: proc_exit(a.number);
    default: __builtin_trap();
    }
}

static int pass_safe_point(int entry_line) {
    int pauses = is_pause();
    if (entry_line >= 0) mark_milestone(entry_line);
    return pauses;
}

static int call_system(enum call call, union word a, union word b, union word c, union word d) {
    switch (call) {
    case CALL_SAFE_POINT: return pass_safe_point(a.number);
    case CALL_ARGUMENT_SIZES: return args_sizes_get(a.sizes, a.sizes + 1);
    case CALL_ARGUMENTS: return args_get(a.bytes, b.bytes);
    case CALL_ENVIRONMENT_SIZES: return environ_sizes_get(a.sizes, a.sizes + 1);
    case CALL_ENVIRONMENT: return environ_get(a.bytes, b.bytes);
    case CALL_CLOCK: return clock_time_get(__WASI_CLOCKID_MONOTONIC, 1, a.bytes);
    case CALL_RANDOM: return random_get(a.bytes, b.size);
    case CALL_POLL: return poll_oneoff(a.bytes, b.bytes, c.size, d.bytes);
    case CALL_DESCRIBE: return fd_fdstat_get(a.number, b.bytes);
    case CALL_HEAP_SIZE: return (int)heap_size_of(runtime);
    case CALL_FILE_FIND: return file_find(a.bytes, b.size);
    case CALL_FILE_KIND: return (int)file_kind(a.number);
    case CALL_FILE_SIZE: return (int)file_size(a.number);
    case CALL_FILE_READ: return file_read(a.number, 0, b.bytes, c.size);
    default: notify(call, a, b, c, d); return 0;
    }
}

NATIVE(system) {
    return integer(call_system(JS_VALUE_GET_INT(given[0]), word_of(given[1]), word_of(given[2]),
                               word_of(given[3]), word_of(given[4])));
}

// A path is a directory, its bytes and their count. A number of 64 bits is passed by its address.
static int call_on_file(enum file_call call, int fd, union word a, union word b, union word c,
                        union word d, union word e) {
    switch (call) {
    case FILE_CALL_PRESTAT: return fd_prestat_get(fd, a.bytes);
    case FILE_CALL_DIRECTORY_NAME: return fd_prestat_dir_name(fd, a.bytes, b.size);
    case FILE_CALL_OPEN:
        // The rights come in the place where the descriptor goes.
        return path_open(fd, __WASI_LOOKUPFLAGS_SYMLINK_FOLLOW, a.bytes, b.size, c.number, *e.sizes,
                         0, d.number, e.bytes);
    case FILE_CALL_CLOSE: return fd_close(fd);
    case FILE_CALL_SEEK: return fd_seek(fd, *(int64_t *)a.bytes, b.number, a.bytes);
    case FILE_CALL_RESIZE: return fd_filestat_set_size(fd, *(uint64_t *)a.bytes);
    case FILE_CALL_LIST: return fd_readdir(fd, a.bytes, b.size, 0, c.bytes);
    case FILE_CALL_STATUS: return fd_filestat_get(fd, a.bytes);
    case FILE_CALL_PATH_STATUS: return path_filestat_get(fd, c.number, a.bytes, b.size, d.bytes);
    case FILE_CALL_MAKE_DIRECTORY: return path_create_directory(fd, a.bytes, b.size);
    case FILE_CALL_REMOVE_DIRECTORY: return path_remove_directory(fd, a.bytes, b.size);
    case FILE_CALL_UNLINK: return path_unlink_file(fd, a.bytes, b.size);
    case FILE_CALL_RENAME: return path_rename(fd, a.bytes, b.size, c.number, d.bytes, e.size);
    }
    __builtin_trap();
}

// The host's files, for preludes/javascript/node/files.js.
NATIVE(file) {
    return integer(call_on_file(JS_VALUE_GET_INT(given[0]), JS_VALUE_GET_INT(given[1]),
                                word_of(given[2]), word_of(given[3]), word_of(given[4]),
                                word_of(given[5]), word_of(given[6])));
}
