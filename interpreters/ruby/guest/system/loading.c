// What `require` needs that a module's files do not have: links, and an answer for native code.

#include "system.h"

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

// The stock engine raises NotImplementedError, but a gem that can do without its extension rescues
// LoadError.
VALUE refuse_extension(VALUE path, VALUE) REPLACES("load_ext");
VALUE refuse_extension(VALUE path, VALUE) {
    rb_load_fail(path, "a module cannot load a C extension");
    return 0;
}
