// Strings and bytes, and the streams that they come from and go to.

#include <string.h>

#include "glue.h"
#include "host.h"

GLOBAL int is_indenting;

// The engine gives a lone surrogate three bytes that start ED A0 or higher.
char *utf8_of(JSValue string, size_t *length) {
    char *text = (char *)JS_ToCStringLen2(context, length, string, false);
    if (!text) return NULL;
    char *end = text + *length, *at = text + ascii_prefix(text, *length);
    for (; at < end && (at = memchr(at, 0xed, end - at)); at += 3) {
        if ((uint8_t)at[1] >= 0xa0) __builtin_memcpy(at, "\uFFFD", 3);
    }
    return text;
}

__attribute__((noinline)) static void wait_for(int fd, __wasi_eventtype_t type) {
    __wasi_subscription_t awaited = {.u = {.tag = type, .u.fd_read.file_descriptor = fd}};
    __wasi_event_t event;
    size_t ready;
    poll_oneoff(&awaited, &event, 1, &ready);
}

// However few bytes the host takes at a time. Returns the errno.
static int write_all(int fd, const void *bytes, size_t length) {
    __wasi_ciovec_t rest = {bytes, length};
    while (rest.buf_len) {
        size_t written;
        int error = fd_write(fd, &rest, 1, &written);
        if (error == __WASI_ERRNO_AGAIN) {
            wait_for(fd, __WASI_EVENTTYPE_FD_WRITE);
        } else if (error) {
            return error;
        } else {
            rest.buf += written;
            rest.buf_len -= written;
        }
    }
    return 0;
}

static JSValue write_text(int fd, JSValue string, bool adds_newline) {
    size_t length;
    char *text = utf8_of(string, &length);
    if (!text) return JS_EXCEPTION;
    // For one write, the newline takes the place of the text's NUL.
    text[length] = '\n';
    int error = write_all(fd, text, length + adds_newline);
    text[length] = '\0';
    JS_FreeCString(context, text);
    return integer(error);
}

NATIVE(write) {
    int fd = JS_VALUE_GET_INT(given[0]);
    if (!JS_IsObject(given[1])) return write_text(fd, given[1], false);
    size_t length;
    const uint8_t *bytes = JS_GetUint8Array(context, &length, given[1]);
    return bytes ? integer(write_all(fd, bytes, length)) : JS_EXCEPTION;
}

// console.log. One string, which is the usual case, needs no JavaScript.
NATIVE(log) {
    if (count != 1 || is_indenting || JS_VALUE_GET_TAG(given[0]) != JS_TAG_STRING) {
        return JS_Call(context, hooks[HOOK_LOG], receiver, count, given);
    }
    return JS_IsException(write_text(1, given[0], true)) ? JS_EXCEPTION : JS_UNDEFINED;
}

NATIVE(read) {
    int fd = JS_VALUE_GET_INT(given[0]), error;
    size_t size, read;
    uint8_t *bytes = JS_GetUint8Array(context, &size, given[1]);
    if (!bytes) return JS_EXCEPTION;
    while ((error = fd_read(fd, &(__wasi_iovec_t){bytes, size}, 1, &read)) == __WASI_ERRNO_AGAIN) {
        wait_for(fd, __WASI_EVENTTYPE_FD_READ);
    }
    return integer(error ? -error : (int32_t)read);
}

NATIVE(encode) {
    size_t length;
    char *text = utf8_of(given[0], &length);
    if (!text) return JS_EXCEPTION;
    JSValue bytes = JS_NewUint8ArrayCopy(context, (uint8_t *)text, length);
    JS_FreeCString(context, text);
    return bytes;
}

NATIVE(decode) {
    size_t length;
    const uint8_t *bytes = JS_GetUint8Array(context, &length, given[0]);
    return bytes ? JS_NewStringLen(context, (const char *)bytes, length) : JS_EXCEPTION;
}
