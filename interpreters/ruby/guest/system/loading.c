// What `require` needs that a module's files do not have: links, and native code.

#include <string.h>

#include "system.h"

void rb_scope_visibility_set(int visibility);
void note_load(VALUE path);
VALUE rb_hash_lookup2(VALUE hash, VALUE key, VALUE otherwise);
VALUE rb_str_dup(VALUE string);
void rb_load_fail(VALUE path, const char *cause);
ORIGINAL("rb_realpath_internal") VALUE real_path(VALUE directory, VALUE path, int is_strict);

// A Hash with the target of each source file that was a symbolic link, if any was.
static VALUE links;

static VALUE native_follow_links(VALUE, VALUE hash) { return links = hash; }

void define_loading(void) { define_native("follow_links", native_follow_links, 1); }

// By this path Ruby finds what is beside a file, and knows that it has loaded it.
VALUE follow_link(VALUE directory, VALUE path, int is_strict) REPLACES("rb_realpath_internal");
VALUE follow_link(VALUE directory, VALUE path, int is_strict) {
    VALUE real = real_path(directory, path, is_strict);
    return links ? rb_str_dup(rb_hash_lookup2(links, real, real)) : real;
}

// The function that starts the library with this number, if it is linked. libraries.rs writes this.
typedef void start_library(void);
PATCHED start_library *find_library(uint32_t) { return NULL; }

// What a module has in place of a shared object: see assets/held.rs.
struct marker {
    char magic[4];
    uint32_t number;
};

// The stock engine raises NotImplementedError, but a gem that can do without its extension rescues
// LoadError.
VALUE load_extension(VALUE path, VALUE) REPLACES("load_ext");
VALUE load_extension(VALUE path, VALUE) {
    struct marker marker = {};
    int32_t id = file_find(string_bytes(path), string_length(path));
    if (id >= 0 && file_size(id) == sizeof marker) file_read(id, 0, &marker, sizeof marker);
    bool is_marker = memcmp(marker.magic, "ruvy", sizeof marker.magic) == 0;
    start_library *start = is_marker ? find_library(marker.number) : NULL;
    if (!start) {
        rb_load_fail(path, "this C extension is not in the module");
        return 0;
    }
    note_load(path);
    rb_scope_visibility_set((int)NAMED("visibility.public"));
    start();
    return 0;
}
