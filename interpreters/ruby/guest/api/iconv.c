// iconv on Ruby's converters. wasi-libc's cannot write Chinese or Korean, and has tables of its
// own.

#include <errno.h>
#include <iconv.h>
#include <strings.h>

#include "api.h"

// Names that iconv knows and Ruby does not, each before Ruby's.
static const char *const ALIASES[][2] = {
    {"UTF8", "UTF-8"},       {"LATIN1", "ISO-8859-1"},
    {"UCS-2", "UTF-16LE"},   {"UCS-2LE", "UTF-16LE"},
    {"UCS-4", "UTF-32BE"},   {"SHIFT-JIS", "Shift_JIS"},
    {"WCHAR_T", "UTF-32LE"}, {"", "UTF-8"},
};

struct conversion {
    rb_encoding *source, *target;
    // There is none if the two encodings are the same.
    rb_econv_t *converter;
    // One character, converted, while it waits for room, and how many bytes it was.
    unsigned char waiting[32];
    size_t waiting_size, source_size;
};

static rb_encoding *find_encoding(const char *name) {
    for (size_t each = 0; each < sizeof ALIASES / sizeof *ALIASES; each++) {
        if (strcasecmp(name, ALIASES[each][0]) == 0) name = ALIASES[each][1];
    }
    int index = rb_enc_find_index(name);
    return index < 0 ? NULL : rb_enc_from_index(index);
}

static size_t fail(int error) {
    errno = error;
    return -1;
}

iconv_t iconv_open(const char *to, const char *from) {
    rb_encoding *source = find_encoding(from), *target = find_encoding(to);
    if (!source || !target) return (iconv_t)fail(EINVAL);
    rb_econv_t *converter = NULL;
    if (source != target) {
        converter = rb_econv_open(rb_enc_name(source), rb_enc_name(target), 0);
        if (!converter) return (iconv_t)fail(EINVAL);
    }
    struct conversion *conversion = ALLOC(struct conversion);
    *conversion = (struct conversion){.source = source, .target = target, .converter = converter};
    return conversion;
}

int iconv_close(iconv_t handle) {
    struct conversion *conversion = handle;
    if (conversion->converter) rb_econv_close(conversion->converter);
    xfree(conversion);
    return 0;
}

// Ruby's converters read ahead, so they get one character at a time. Returns an error, or zero.
static int convert_one(struct conversion *conversion, const char *text, size_t left) {
    // An encoding with states has no characters to Ruby, and its converter keeps a part of one.
    bool has_states = rb_enc_dummy_p(conversion->source);
    int size = has_states ? 1 : rb_enc_precise_mbclen(text, text + left, conversion->source);
    if (size <= 0) return MBCLEN_NEEDMORE_P(size) ? EINVAL : EILSEQ;
    const unsigned char *next = (const unsigned char *)text;
    unsigned char *start = conversion->waiting, *end = start;
    if (!conversion->converter) {
        end = (unsigned char *)memcpy(start, text, size) + size;
    } else if (rb_econv_convert(conversion->converter, &next, next + size, &end,
                                start + sizeof conversion->waiting,
                                RUBY_ECONV_PARTIAL_INPUT) != econv_source_buffer_empty) {
        return EILSEQ;
    }
    conversion->waiting_size = end - start;
    conversion->source_size = size;
    return 0;
}

// Writes what takes the output back to its first state, and starts afresh.
static size_t finish(struct conversion *conversion, char **out, size_t *room) {
    rb_econv_t *old = conversion->converter;
    conversion->source_size = 0;
    if (!old) return 0;
    if (out && *out) {
        unsigned char *start = (unsigned char *)*out, *end = start;
        rb_econv_result_t result = rb_econv_convert(old, NULL, NULL, &end, start + *room, 0);
        *room -= end - start;
        *out = (char *)end;
        if (result == econv_destination_buffer_full) return fail(E2BIG);
    }
    conversion->converter =
        rb_econv_open(rb_enc_name(conversion->source), rb_enc_name(conversion->target), 0);
    rb_econv_close(old);
    return 0;
}

size_t iconv(iconv_t handle, char **text, size_t *left, char **out, size_t *room) {
    struct conversion *conversion = handle;
    if (!text || !*text) return finish(conversion, out, room);
    while (*left) {
        int error = conversion->source_size ? 0 : convert_one(conversion, *text, *left);
        if (error) return fail(error);
        if (conversion->waiting_size > *room) return fail(E2BIG);
        memcpy(*out, conversion->waiting, conversion->waiting_size);
        *out += conversion->waiting_size;
        *room -= conversion->waiting_size;
        *text += conversion->source_size;
        *left -= conversion->source_size;
        conversion->source_size = 0;
    }
    return 0;
}
