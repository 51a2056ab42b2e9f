// The file layer, between libc and WASI. It joins three kinds of file:
//
// | Kind | Where | In |
// |---|---|---|
// | Embedded | The module's archive, read-only | embedded.c |
// | In memory | Pipes, /dev, and a /tmp for a host that grants none | nodes.c |
// | The host's | Its granted directories and stdio | |
//
// paths.c chooses among them, and gives libc one of the roots below for a path that is not the
// host's. path_calls.c and fd_calls.c take the place of WASI's calls, and libc.c of what WASI has
// no call for.
//
// libc's callers cannot be rewound, so nothing here calls through a pointer.
#pragma once

#include <wasi/api.h>

#include "engine.h"

#define PROJECT "/ruvy/app"
#define ZONES "/usr/share/zoneinfo"

enum { LONGEST_PATH = 4096 };

// Descriptors far above any of the host's. A path from one of the roots is absolute.
enum {
    FIRST_OWN = 1 << 19,
    EMBEDDED_ROOT = 1 << 20,
    // The same, for a path that is to be taken below PROJECT.
    PROJECT_ROOT,
    // The same, for a directory that only leads to embedded files, and that another host may have.
    SHARED_ROOT,
    MEMORY_ROOT,
};

enum place { ON_HOST, EMBEDDED, IN_MEMORY };

// Bytes that can grow.
struct buffer {
    char *bytes;
    size_t size, capacity;
};

// A file, a directory or a pipe in memory.
struct node {
    // WASI's type. A pipe's is unknown.
    uint8_t type;
    // Of a device, the stream that it stands for, or else -1 for /dev/null, or RANDOM_STREAM.
    int8_t stream;
    uint16_t mode;
    uint32_t owner, group;
    uint32_t links, readers, writers;
    uint64_t accessed, modified, changed;
    struct buffer data;
    struct entry *entries;
};

// One opening of a file, which may have several descriptors.
struct opening {
    enum place place;
    union {
        int host_fd;
        int32_t id;
        struct node *node;
    };
    uint32_t users;
    uint16_t flags;
    bool reads, writes;
    uint64_t position;
    // A directory's, unless it is the host's.
    char *path;
    // A directory's entries, as they were when reading began.
    struct buffer listing;
};

// What a directory's descriptor and a relative path lead to, unless that is the host's.
struct location {
    enum place place;
    // Whether it ended in a slash.
    bool wants_directory;
    size_t length;
    char path[LONGEST_PATH + 2];
};

// paths.c

// Joins two paths with no `.` or `..` left, and returns the length. That of one too long is 0.
size_t normalize(char *out, const char *base, const char *path, size_t length);
int32_t find_embedded(const char *base, const char *path, size_t length);
// Returns whether it is not the host's. If it is, `fd` becomes the host's number.
bool locate(int *fd, const char *path, size_t length, struct location *out);
// The host must get a directory that is only embedded before anything is made in it.
void make_parents(int fd, const char *path, size_t length);

// descriptors.c

// The opening, if the descriptor has one. If that is the host's, `fd` becomes the host's number.
struct opening *find_opening(int *fd);
// The same, but NULL for the host's.
struct opening *own_opening(int *fd);
// The host's number for a descriptor, or -1.
int host_descriptor(int fd);
// Gives the host's descriptor an opening, if it has none.
struct opening *opening_of(int fd);
// These return a new descriptor, or -1.
int add_opening(struct opening opening);
int add_host_descriptor(int fd);
int duplicate(int fd) REPLACES("dup");

// embedded.c

int open_embedded(const struct location *location, bool writes, bool wants_directory, int *out);
void describe_embedded(int32_t id, __wasi_filestat_t *out);

// nodes.c

// The mode for the next node that is made, and what `umask` takes away from it.
extern uint16_t creation_mode, creation_mask;
enum { DEFAULT_MODE = 0666 };

enum { RANDOM_STREAM = -2 };

// The device number of the files in memory. Their inode numbers are their addresses.
enum { MEMORY_DEVICE = MEMORY_ROOT };

int find_node(const struct location *location, struct node **out);
int make_directory(const struct location *location);
int open_node(const struct location *location, uint16_t how, struct opening opening, int *out);
int link_node(const struct location *from, const struct location *to, bool moves);
int remove_node(const struct location *location, bool is_directory);
int list_node(const struct node *directory, struct buffer *out);
int set_times(struct node *node, uint64_t accessed, uint64_t modified, uint16_t which);
int resize_node(struct node *node, uint64_t size);
void describe_node(const struct node *node, __wasi_filestat_t *out);
void count_opening(const struct opening *opening, int change);
static inline bool is_pipe(const struct node *node) {
    return node->type == __WASI_FILETYPE_UNKNOWN;
}

// buffer.c

// Any new part is zeros. These return whether there was room.
bool resize(struct buffer *buffer, uint64_t size);
bool add_to_listing(struct buffer *listing, __wasi_dirent_t entry, const char *name);
// Returns how many bytes it has copied.
size_t copy_from(const struct buffer *buffer, uint64_t position, void *to, size_t most);

// fd_calls.c

// Whether this is the reading end of a pipe that is empty for now.
bool would_block(int fd);

// Declares one of WASI's calls: `host_NAME` is the host's, and what follows takes its place for
// libc.
#define WASI_CALL(name, ...)                                                                       \
    WASI(#name) int host_##name(__VA_ARGS__);                                                      \
    int own_##name(__VA_ARGS__) REPLACES("__imported_wasi_snapshot_preview1_" #name);              \
    int own_##name(__VA_ARGS__)
