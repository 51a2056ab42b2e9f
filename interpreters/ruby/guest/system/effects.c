// Tells the build of what WASI would not show it, and of where the program is. hooks.rs puts a call
// to each `note_` function at the start of one of the engine's.

#include "files/files.h"
#include "system.h"

VALUE rb_iseq_path(VALUE code);
int rb_vm_get_sourceline(const void *frame);
BUILD("autoloading") void report_autoload(const char *feature, size_t length);

static ID argv_name;

void note_arguments(void) { report_effect(NAMED("effect.arguments")); }

// Taking a snapshot collects.
void note_collector(void) { report_effect(NAMED("effect.collector")); }

void note_input(void) {
    process.has_read_argf = true;
    report_effect(NAMED("effect.input"));
}

void note_constant(ID name) {
    if (name == argv_name) note_arguments();
}

// Output may wait in a buffer. Only the standard streams are flushed without the finalizers.
void note_write(VALUE file) {
    int on_host = host_descriptor(FIELD(int, FIELD(void *, file, "file.io"), "io.fd"));
    if (on_host >= 0) report_effect(NAMED("effect.output"));
    if (file == process.output || file == process.errors) return;
    process.needs_finalizers = true;
    process.has_second_stream |= on_host >= 0 && on_host <= 2;
}

void note_autoload(const void *arguments) {
    VALUE source =
        FIELD(VALUE, FIELD(void *, arguments, "autoloading.constant"), "autoloaded.source");
    VALUE feature = FIELD(VALUE, FIELD(void *, source, "typed.data"), "autoload.feature");
    report_autoload(string_bytes(feature), string_length(feature));
}

void note_load(VALUE path) {
    report_load(string_bytes(path), string_length(path), false);
    count_loaded_files(running);
}

// An extension's name is not absolute, and it has not been counted yet.
void note_loaded(VALUE path) {
    report_load(string_bytes(path), string_length(path), true);
    if (*string_bytes(path) != '/') count_loaded_files(running);
}

// This also forgets it.
static VALUE native_second_stream(VALUE) {
    bool had = process.has_second_stream;
    process.has_second_stream = false;
    return truth(had);
}

// To ask is far cheaper than to flush what is empty.
static VALUE native_unflushed(VALUE) {
    return truth(process.has_second_stream || unwritten(process.output) ||
                 unwritten(process.errors));
}

// Empties stdout's buffer, and says whether this is a build.
static VALUE native_forget_output(VALUE) {
    FIELD(int, FIELD(void *, process.output, "file.io"), "io.unwritten") = 0;
    return truth(!running);
}

void define_effects(void) {
    define_native("second_stream?", native_second_stream, 0);
    define_native("unflushed?", native_unflushed, 0);
    define_native("forget_output", native_forget_output, 0);
    argv_name = intern("ARGV");
}

// ---- Frames

// The first word at a frame's `ep` is its flags.
static uintptr_t frame_flags(const void *frame) { return *FIELD(uintptr_t *, frame, "frame.ep"); }

bool is_ruby_frame(const void *frame) {
    return !(frame_flags(frame) & NAMED("frame.is_native")) && FIELD(void *, frame, "frame.pc");
}

// The caller could not be rewound, so the stack must not move.
int line_of(const void *frame) {
    pinned = pinned + 1;
    int line = rb_vm_get_sourceline(frame);
    pinned = pinned - 1;
    return line;
}

static void report_frames_of(const void *context) {
    const char *end = (char *)(FIELD(VALUE *, context, "ec.vm_stack") +
                               FIELD(size_t, context, "ec.vm_stack_size"));
    size_t size = NAMED("frame.sizeof");
    for (const char *frame = FIELD(char *, context, "ec.cfp"); frame + size < end; frame += size) {
        if (!is_ruby_frame(frame)) continue;
        VALUE code = FIELD(VALUE, frame, "frame.iseq");
        VALUE path = rb_iseq_path(code);
        bool is_top = (frame_flags(frame) & NAMED("frame.magic_mask")) == NAMED("frame.magic_top");
        report_frame(string_bytes(path), string_length(path), line_of(frame),
                     is_top || code == process.entry);
    }
}

// A Fiber's frames are followed by those of the one that resumed it, or else of the first.
void report_frames(void) {
    const void *current = context();
    if (!current) return;
    const char *root = FIELD(char *, FIELD(void *, current, "ec.thread"), "thread.root_fiber");
    for (;;) {
        report_frames_of(current);
        const char *fiber = FIELD(char *, current, "ec.fiber");
        if (!root || fiber == root) return;
        const char *resumer = FIELD(char *, fiber, "fiber.resumer");
        current = (resumer ? resumer : root) + NAMED("fiber.ec");
    }
}
