#include <stdlib.h>
#include <string.h>

#include "files.h"

bool resize(struct buffer *buffer, uint64_t size) {
    if (size > INT32_MAX) return false;
    if (size > buffer->capacity) {
        size_t capacity = size + size / 2;
        char *bytes = realloc(buffer->bytes, capacity);
        if (!bytes) return false;
        buffer->bytes = bytes;
        buffer->capacity = capacity;
    }
    if (size > buffer->size) memset(buffer->bytes + buffer->size, 0, size - buffer->size);
    buffer->size = size;
    return true;
}

// An entry's cookie is the offset of the next, as in the archive.
bool add_to_listing(struct buffer *listing, __wasi_dirent_t entry, const char *name) {
    size_t start = listing->size;
    entry.d_next = start + sizeof entry + entry.d_namlen;
    if (!resize(listing, entry.d_next)) return false;
    memcpy(listing->bytes + start, &entry, sizeof entry);
    memcpy(listing->bytes + start + sizeof entry, name, entry.d_namlen);
    return true;
}

size_t copy_from(const struct buffer *buffer, uint64_t position, void *to, size_t most) {
    if (position >= buffer->size) return 0;
    size_t count = buffer->size - position < most ? buffer->size - position : most;
    memcpy(to, buffer->bytes + position, count);
    return count;
}
