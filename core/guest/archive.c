// Reads the module's files. files/archive.rs describes the format. At build time the sandbox serves
// these four imports instead.
//
// This runs before the engine's state is in place, so it has no variables and uses no stack.

#include "ruvy.h"

struct header {
    uint32_t paths, first_id, ids, records, appendix;
};

struct __attribute__((packed, aligned(4))) path {
    uint64_t hash;
    int32_t id;
};

struct record {
    uint32_t kind, size, start;
};

// The start of a file whose contents were left out.
static const uint32_t NO_CONTENTS = UINT32_MAX;

// segment.wat has these.
extern GLOBAL uint32_t top_archive;
void read_archive(void *to, uint32_t start, uint32_t size);

// Copies a part of the archive to where it can be read, until the next call.
const void *archive_part(uint32_t start, uint32_t size) {
    void *part = (void *)NAMED("at.archive");
    read_archive(part, start, size);
    return part;
}

const struct header *archive_header(void) {
    return archive_part(top_archive, sizeof(struct header));
}

static const struct record *record_of(uint32_t id) {
    const struct header *header = archive_header();
    if (id < header->first_id) header = archive_part(0, sizeof *header);
    return archive_part(header->records + id * sizeof(struct record), sizeof(struct record));
}

static int32_t search(uint32_t origin, uint64_t hash) {
    const struct header *header = archive_part(origin, sizeof *header);
    for (uint32_t low = 0, high = header->paths; low < high;) {
        uint32_t middle = (low + high) / 2;
        const struct path *path =
            archive_part(origin + sizeof *header + middle * sizeof *path, sizeof *path);
        if (path->hash == hash) return path->id;
        if (path->hash < hash) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return -1;
}

// The id of a normalized absolute path, or -1.
int32_t find(const char *path, size_t length) REPLACES("ruvy.file_find");
int32_t find(const char *path, size_t length) {
    uint64_t hash = 0xcbf29ce484222325;
    for (size_t at = 0; at < length; at++) hash = (hash ^ (uint8_t)path[at]) * 0x100000001b3;
    int32_t id = search(top_archive, hash);
    return id < 0 && top_archive ? search(0, hash) : id;
}

// The WASI file type. It is 0 for a file that only the build could see.
uint32_t kind_of(uint32_t id) REPLACES("ruvy.file_kind");
uint32_t kind_of(uint32_t id) { return id < archive_header()->ids ? record_of(id)->kind : 0; }

uint32_t size_of(uint32_t id) REPLACES("ruvy.file_size");
uint32_t size_of(uint32_t id) { return record_of(id)->size; }

// Copies up to `length` bytes from `offset`. Returns how many, or -1 if the contents were left out.
int32_t read_part(uint32_t id, uint32_t offset, void *to, uint32_t length)
    REPLACES("ruvy.file_read");
int32_t read_part(uint32_t id, uint32_t offset, void *to, uint32_t length) {
    const struct record *record = record_of(id);
    if (record->start == NO_CONTENTS) return -1;
    if (offset >= record->size) return 0;
    if (length > record->size - offset) length = record->size - offset;
    read_archive(to, record->start + offset, length);
    return (int32_t)length;
}
