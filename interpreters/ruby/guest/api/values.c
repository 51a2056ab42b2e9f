// Strings, collections, numbers and times.

#include <limits.h>

#include "api.h"

#undef rb_enc_interned_str_cstr
#undef rb_locale_str_new_cstr
#undef rb_str_buf_cat
#undef rb_str_buf_cat2
#undef rb_str_cat2
#undef rb_str_dup_frozen
#undef rb_utf8_str_new_cstr

// ---- Strings

static long length_of(const char *text) {
    if (!text) rb_raise(rb_eArgError, "NULL pointer given");
    return (long)strlen(text);
}

VALUE rb_utf8_str_new_cstr(const char *text) { return rb_utf8_str_new(text, length_of(text)); }

VALUE rb_enc_interned_str_cstr(const char *text, rb_encoding *encoding) {
    return rb_enc_interned_str(text, length_of(text), encoding);
}

VALUE rb_external_str_new(const char *bytes, long length) {
    return rb_external_str_new_with_enc(bytes, length, rb_default_external_encoding());
}

VALUE rb_locale_str_new(const char *bytes, long length) {
    return rb_external_str_new_with_enc(bytes, length, rb_locale_encoding());
}

VALUE rb_locale_str_new_cstr(const char *text) { return rb_locale_str_new(text, length_of(text)); }

VALUE rb_str_new_with_class(VALUE model, const char *bytes, long length) {
    VALUE string = rb_obj_alloc(rb_obj_class(model));
    return rb_str_replace(string, rb_str_new(bytes, length));
}

VALUE rb_str_buf_cat(VALUE string, const char *bytes, long length) {
    return rb_str_cat(string, bytes, length);
}

VALUE rb_str_cat2(VALUE string, const char *text) {
    return rb_str_cat(string, text, length_of(text));
}

VALUE rb_str_buf_cat2(VALUE string, const char *text) { return rb_str_cat2(string, text); }

VALUE rb_str_dup_frozen(VALUE string) { return rb_str_new_frozen(string); }

VALUE rb_str_export(VALUE string) {
    return rb_str_export_to_enc(string, rb_default_external_encoding());
}

VALUE rb_str_export_locale(VALUE string) {
    return rb_str_export_to_enc(string, rb_locale_encoding());
}

VALUE rb_str_scrub(VALUE string, VALUE replacement) {
    if (rb_enc_str_coderange(string) != ENC_CODERANGE_BROKEN) return Qnil;
    return rb_funcall_passing_block(string, rb_intern("scrub"), 1, &replacement);
}

VALUE rb_str_split(VALUE string, const char *separator) {
    return SEND(StringValue(string), "split", rb_str_new_cstr(separator));
}

long rb_str_strlen(VALUE string) { return NUM2LONG(rb_str_length(string)); }

VALUE rb_str2inum(VALUE string, int base) { return rb_str_to_inum(string, base, base == 0); }

int rb_enc_symname_p(const char *name, rb_encoding *encoding) {
    return rb_enc_symname2_p(name, length_of(name), encoding);
}

int rb_symname_p(const char *name) { return rb_enc_symname_p(name, rb_ascii8bit_encoding()); }

int rb_enc_tolower(int character, rb_encoding *) { return rb_tolower(character); }

// RSTRING_PTR calls this for a String that has no bytes, which none that is whole does.
void rb_debug_rstring_null_ptr(const char *function) { rb_bug("%s would return NULL", function); }

// ---- Collections

VALUE rb_ary_subseq(VALUE array, long start, long length) {
    if (start < 0 || length < 0) return Qnil;
    return rb_ary_aref(2, (VALUE[]){LONG2NUM(start), LONG2NUM(length)}, array);
}

VALUE rb_ary_to_ary(VALUE object) {
    VALUE array = rb_check_array_type(object);
    return NIL_P(array) ? rb_ary_new_from_values(1, &object) : array;
}

VALUE rb_ary_to_s(VALUE array) { return SEND(array, "inspect"); }

VALUE rb_Hash(VALUE object) { return SEND(rb_mKernel, "Hash", object); }

VALUE rb_hash_fetch(VALUE hash, VALUE key) {
    VALUE value = rb_hash_lookup2(hash, key, Qundef);
    return value == Qundef ? SEND(hash, "fetch", key) : value;
}

VALUE rb_set_new(void) { return SEND(rb_cSet, "new"); }

VALUE rb_set_new_capa(size_t) { return rb_set_new(); }

bool rb_set_add(VALUE set, VALUE element) { return RTEST(SEND(set, "add?", element)); }

bool rb_set_delete(VALUE set, VALUE element) { return RTEST(SEND(set, "delete?", element)); }

bool rb_set_lookup(VALUE set, VALUE element) { return RTEST(SEND(set, "include?", element)); }

VALUE rb_set_clear(VALUE set) { return SEND(set, "clear"); }

size_t rb_set_size(VALUE set) { return NUM2SIZET(SEND(set, "size")); }

st_table *st_init_strtable_with_size(st_index_t) { return st_init_strtable(); }

// A table may lose entries while it is walked, so it has none to clean up afterwards.
int st_delete_safe(st_table *table, st_data_t *key, st_data_t *value, st_data_t) {
    return st_delete(table, key, value);
}

void st_cleanup_safe(st_table *, st_data_t) {}

// ---- Numbers

static long within(VALUE number, long least, long most, const char *type) {
    long value = rb_num2long(number);
    if (value >= least && value <= most) return value;
    const char *fault = value < 0 ? "small" : "big";
    rb_raise(rb_eRangeError, "integer %ld too %s to convert to '%s'", value, fault, type);
}

short rb_num2short(VALUE number) { return (short)within(number, SHRT_MIN, SHRT_MAX, "short"); }

unsigned short rb_num2ushort(VALUE number) {
    return within(number, SHRT_MIN, USHRT_MAX, "unsigned short");
}

short rb_fix2short(VALUE number) { return rb_num2short(number); }

unsigned short rb_fix2ushort(VALUE number) { return rb_num2ushort(number); }

long rb_num2int(VALUE number) { return rb_num2long(number); }

long rb_fix2int(VALUE number) { return rb_num2long(number); }

unsigned long rb_num2uint(VALUE number) { return rb_num2ulong(number); }

unsigned long rb_fix2uint(VALUE number) { return rb_num2ulong(number); }

VALUE rb_num2fix(VALUE number) { return LONG2NUM(rb_num2long(number)); }

void rb_big_pack(VALUE number, unsigned long *words, long count) {
    int order = INTEGER_PACK_LSWORD_FIRST | INTEGER_PACK_NATIVE_BYTE_ORDER | INTEGER_PACK_2COMP;
    rb_integer_pack(number, words, count, sizeof *words, 0, order);
}

VALUE rb_dbl_complex_new(double real, double imaginary) {
    return rb_complex_raw(rb_float_new(real), rb_float_new(imaginary));
}

double rb_random_real(VALUE generator) { return NUM2DBL(SEND(generator, "rand")); }

VALUE rb_random_bytes(VALUE generator, long count) {
    return SEND(generator, "bytes", LONG2NUM(count));
}

unsigned rb_random_int32(VALUE generator) {
    unsigned number;
    memcpy(&number, RSTRING_PTR(rb_random_bytes(generator, sizeof number)), sizeof number);
    return number;
}

double rb_genrand_real(void) { return rb_random_real(rb_cRandom); }

unsigned rb_genrand_int32(void) { return rb_random_int32(rb_cRandom); }

unsigned long rb_genrand_ulong_limited(unsigned long most) {
    return rb_random_ulong_limited(rb_cRandom, most);
}

// ---- Times

VALUE rb_time_num_new(VALUE seconds, VALUE offset) {
    VALUE time = SEND(rb_cTime, "at", seconds);
    return NIL_P(offset) ? time : SEND(time, "localtime", offset);
}

// The two highest offsets stand for local time and for UTC.
VALUE rb_time_timespec_new(const struct timespec *when, int offset) {
    VALUE time = rb_time_nano_new(when->tv_sec, when->tv_nsec);
    if (offset == INT_MAX) return time;
    return offset == INT_MAX - 1 ? SEND(time, "utc") : SEND(time, "localtime", INT2NUM(offset));
}

struct timeval rb_time_timeval(VALUE time) {
    struct timespec when = rb_time_timespec(time);
    return (struct timeval){when.tv_sec, when.tv_nsec / 1000};
}

struct timespec rb_time_timespec_interval(VALUE seconds) {
    // This raises for what is no interval.
    (void)rb_time_interval(seconds);
    return rb_time_timespec(seconds);
}
