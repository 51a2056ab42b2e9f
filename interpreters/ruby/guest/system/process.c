// The life of a module: boot, start, exported calls and exit.
//
// A paused program's frames lie at the stack pointer. So what leads to `run_entry` has no variable
// on the stack, as asyncify.rs checks.

#include <langinfo.h>
#include <stdlib.h>
#include <string.h>
#include <wasi/api.h>

#include "system.h"

void __wasm_call_ctors(void);
int __isatty(int fd);
void ruby_init(void);
void ruby_sysinit(int *count, char ***arguments);
VALUE ruby_options(int count, char **arguments);
VALUE ruby_cleanup(VALUE state);
VALUE rb_define_module(VALUE name);
VALUE rb_f_eval(int count, const VALUE *arguments, VALUE self);
VALUE rb_io_flush(VALUE file);
VALUE rb_iseqw_to_iseq(VALUE compiled);
VALUE eval_make_iseq(VALUE, VALUE, VALUE, VALUE);
void rb_gc_register_mark_object(VALUE object);
ORIGINAL("rb_objspace_call_finalizer") void run_finalizers(void);
ORIGINAL("rb_define_finalizer") VALUE define_finalizer(VALUE object, VALUE block);
ORIGINAL("__nl_langinfo") const char *libc_langinfo(nl_item item);
WASI("args_sizes_get") int host_args_sizes_get(size_t *count, size_t *size);
WASI("args_get") int host_args_get(char **pointers, char *text);
WASI("fd_write") int host_fd_write(int fd, const __wasi_ciovec_t *parts, size_t count, size_t *out);
WASI("proc_exit") void host_proc_exit(int status);

// wasmtime traps on a higher status.
enum { MOST_STATUS = 125 };

GLOBAL int running;
struct process process;

static bool has_ended, entry_is_next;
static ID start_hook, invoke_hook;
// Kernel#eval's: no source, and the top level's binding.
static VALUE eval_arguments[2];

// ---- Boot

static struct {
    int count;
    char **list;
} boot_arguments;

static void read_boot_arguments(void) {
    static const char PATH[] = "/ruvy/boot/arguments";
    int32_t id = file_find(PATH, sizeof PATH - 1);
    size_t size = file_size(id);
    char *text = malloc(size);
    char *end = text + file_read(id, 0, text, size);
    boot_arguments.list = calloc(size + 1, sizeof(char *));
    for (; text < end; text += strlen(text) + 1) boot_arguments.list[boot_arguments.count++] = text;
    ruby_sysinit(&boot_arguments.count, &boot_arguments.list);
}

// Pruning empties the slots of these two.
PATCHED VALUE initialize_vm(VALUE) {
    ruby_init();
    return 0;
}

PATCHED VALUE process_options(VALUE) {
    return ruby_options(boot_arguments.count, boot_arguments.list);
}

static VALUE keep_alive(VALUE object) {
    rb_gc_register_mark_object(object);
    return 0;
}

static VALUE native_bind(VALUE, VALUE source, VALUE binding, VALUE out, VALUE errors, VALUE argf) {
    eval_arguments[0] = source;
    eval_arguments[1] = binding;
    process.output = out;
    process.errors = errors;
    process.argf = argf;
    return Qnil;
}

static VALUE native_enter_with(VALUE, VALUE compiled) {
    process.entry = rb_iseqw_to_iseq(compiled);
    return Qnil;
}

static void define_natives(void) {
    define_native("bind", native_bind, 5);
    define_native("enter_with", native_enter_with, 1);
    define_hooks();
    define_cells();
    define_deadline();
    define_effects();
    define_environment();
    define_loading();
    define_threads();
}

// Runs `ruby ARGUMENTS` up to the point where the script would start, and returns whether it got
// there. The arguments load boot.rb, which loads the program's libraries.
EXPORT("ruvy_boot") PATCHED bool boot(void) {
    __wasm_call_ctors();
    read_boot_arguments();
    run(initialize_vm, 0);
    process.ruvy = run(rb_define_module, (VALUE) "Ruvy");
    define_natives();
    start_hook = intern("start");
    invoke_hook = intern("invoke");
    VALUE compiled = run(process_options, 0);
    // Anything but an object is an exit status.
    if (!compiled || compiled & 3) return false;
    process.entry = compiled;
    run(keep_alive, compiled);
    return true;
}

// A snapshot has no need of this, and pruning empties it.
PATCHED bool boot_at_run_time(void) { return boot(); }

// Takes the place of the boot, for a program on a shared engine.
EXPORT("ruvy_adopt") bool adopt(void) {
    run_hook(intern("adopt"), Qnil);
    return !process.jump_state;
}

// ---- The entry

// The engine has no function left that runs a main script, and Kernel#eval does the same work if it
// is handed the entry in place of what it would compile.
static VALUE evaluate_entry(VALUE) {
    entry_is_next = true;
    return rb_f_eval(2, eval_arguments, Qnil);
}

VALUE compile_eval_or_entry(VALUE first, VALUE second, VALUE third, VALUE fourth) {
    if (!entry_is_next) return eval_make_iseq(first, second, third, fourth);
    entry_is_next = false;
    return process.entry;
}

// Runs whatever is left of the entry.
void run_entry(void) {
    if (paused) {
        resume_program();
    } else if (!process.entry_has_begun) {
        process.entry_has_begun = true;
        run_protected(evaluate_entry, 0);
    }
}

// ---- Exit

// The status is cut to a byte, as on Unix.
[[noreturn]] void exit_with(int status) REPLACES("__wasi_proc_exit");
void exit_with(int status) {
    status &= 0xff;
    host_proc_exit(status < MOST_STATUS ? status : MOST_STATUS);
    __builtin_trap();
}

// Ruby's own way out: exit hooks, the error report and the status.
static void end(void) {
    has_ended = true;
    int status = (int)run(ruby_cleanup, process.jump_state);
    run_exit_hooks();
    if (status & 0xff) exit_with(status);
}

// WASI has no signal to die of, and the stock engine traps.
void die_of(int signal) REPLACES("ruby_default_signal");
void die_of(int signal) { exit_with(128 + signal); }

void report_error(VALUE report) { call_hook_quietly("report", report); }

// Finalizers flush files, but finding them means visiting every object. A program with no finalizer
// and no file open for writing only needs its stdio flushed, and most only stdout.
void finalize(void) REPLACES("rb_objspace_call_finalizer");
void finalize(void) {
    if (process.needs_finalizers) {
        run_finalizers();
        return;
    }
    if (process.has_second_stream || unwritten(process.errors)) call_hook_quietly("finish", Qnil);
    if (unwritten(process.output)) rb_protect(rb_io_flush, process.output, NULL);
}

VALUE note_finalizer(VALUE object, VALUE block) REPLACES("rb_define_finalizer");
VALUE note_finalizer(VALUE object, VALUE block) {
    process.needs_finalizers = true;
    return define_finalizer(object, block);
}

__attribute__((noinline)) void complain(const char *text) {
    __wasi_ciovec_t part = {(const uint8_t *)text, strlen(text)};
    size_t written;
    host_fd_write(2, &part, 1, &written);
}

// ---- Run time

// Has Ruvy.start called if there are arguments or a terminal. Most runs have neither.
static void begin(void) {
    static size_t count, size;
    char *text = NULL;
    bool has_arguments = !host_args_sizes_get(&count, &size) && count > 1;
    if (has_arguments) {
        size_t padded = (size + 3) & -4;
        text = malloc(padded + count * sizeof(char *));
        if (!text) exit_with(1);
        has_arguments = !host_args_get((char **)(text + padded), text);
        set_bytes(text, size);
    }
    process.jump_state = 0;
    if (has_arguments || __isatty(1)) run_hook(start_hook, truth(has_arguments));
    free(text);
}

static void run_top_level(void) {
    if (has_ended) {
        complain("error: this instance has ended: its exit hooks have run and Ruby has shut down. "
                 "Call exports on a new instance, and not after _start or exit.\n");
        exit_with(1);
    }
    if (running) return;
    running = true;
    if (process.entry) {
        thaw();
    } else if (!boot_at_run_time()) {
        exit_with(1);
    }
    begin();
    if (!process.jump_state) run_entry();
}

EXPORT("_start") void start(void) {
    run_top_level();
    end();
}

// Once ARGF has ended it never looks at stdin again, but each call has input of its own.
void reopen_argf(void) {
    if (!process.has_read_argf) return;
    void *argf = FIELD(void *, process.argf, "typed.data");
    if (FIELD(int8_t, argf, "argf.wants_next") == 1) FIELD(int8_t, argf, "argf.has_begun") = 0;
}

// Ruvy.invoke answers true, or false if it has reported an error. Only `exit` gets past it.
EXPORT("ruvy_invoke") void invoke(int position) {
    run_top_level();
    reopen_argf();
    VALUE answer = process.jump_state ? Qnil : run_hook(invoke_hook, to_integer(position));
    if (process.jump_state) {
        end();
    } else if (answer != Qtrue) {
        exit_with(1);
    }
}

// WASI has no locale, and libc's default of ASCII would make ENV's strings binary.
const char *langinfo(nl_item item) REPLACES("__nl_langinfo");
const char *langinfo(nl_item item) { return item == CODESET ? "UTF-8" : libc_langinfo(item); }
