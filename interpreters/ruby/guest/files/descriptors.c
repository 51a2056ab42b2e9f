// Which opening each descriptor stands for, and dup, which WASI lacks. One of the host's has no
// entry until it needs one.

#include <errno.h>
#include <stdlib.h>

#include "files.h"

WASI("fd_close") int host_fd_close(int fd);
int close_descriptor(int fd) REPLACES("__imported_wasi_snapshot_preview1_fd_close");

enum { MOST_DESCRIPTORS = 1 << 16 };

// Lists of pointers to openings: one by the host's numbers, and one from FIRST_OWN.
static struct buffer low, high;

// Stands for a number that is closed, though the host has it open for another.
static struct opening closed = {.place = ON_HOST, .host_fd = -1};

static struct opening **slot_of(int fd, bool grows) {
    struct buffer *table = fd >= FIRST_OWN ? &high : &low;
    size_t position = fd >= FIRST_OWN ? fd - FIRST_OWN : fd;
    if (position >= MOST_DESCRIPTORS) return NULL;
    size_t end = (position + 1) * sizeof(void *);
    if (end > table->size && !(grows && resize(table, end))) return NULL;
    return (struct opening **)table->bytes + position;
}

static struct opening *entry_of(int fd) {
    struct opening **slot = slot_of(fd, false);
    return slot ? *slot : NULL;
}

struct opening *find_opening(int *fd) {
    struct opening *opening = entry_of(*fd);
    // A file that only the build could see is closed at run time.
    if (opening && opening->place == EMBEDDED && !file_kind(opening->id)) return NULL;
    if (opening && opening->place == ON_HOST) *fd = opening->host_fd;
    return opening == &closed ? NULL : opening;
}

struct opening *own_opening(int *fd) {
    if (*fd < FIRST_OWN && !low.size) return NULL;
    struct opening *opening = find_opening(fd);
    return opening && opening->place != ON_HOST ? opening : NULL;
}

int host_descriptor(int fd) { return own_opening(&fd) ? -1 : fd; }

static struct opening *new_opening(struct opening given) {
    struct opening *opening = malloc(sizeof given);
    if (!opening) return NULL;
    *opening = given;
    opening->users = 1;
    if (given.place == IN_MEMORY) count_opening(opening, 1);
    return opening;
}

struct opening *opening_of(int fd) {
    struct opening **slot = slot_of(fd, fd < FIRST_OWN);
    if (slot && !*slot && fd < FIRST_OWN) {
        *slot = new_opening((struct opening){.place = ON_HOST, .host_fd = fd});
    }
    return slot && *slot != &closed ? *slot : NULL;
}

// The lowest of our own numbers that is free, which then has a slot, or -1.
static int free_descriptor(void) {
    int fd = FIRST_OWN;
    while (entry_of(fd)) fd++;
    return slot_of(fd, true) ? fd : -1;
}

int add_opening(struct opening given) {
    int fd = free_descriptor();
    struct opening *opening = fd < 0 ? NULL : new_opening(given);
    if (!opening) return -1;
    *slot_of(fd, false) = opening;
    return fd;
}

// The host may give a number that the program has taken for something else.
int add_host_descriptor(int fd) {
    return entry_of(fd) ? add_opening((struct opening){.place = ON_HOST, .host_fd = fd}) : fd;
}

static int release(struct opening *opening) {
    if (--opening->users > 0) return 0;
    int error = 0;
    if (opening->place == IN_MEMORY) count_opening(opening, -1);
    // Stdio stays open, so that the host never gives its numbers to another file.
    if (opening->place == ON_HOST && opening->host_fd > 2) {
        error = host_fd_close(opening->host_fd);
        if (entry_of(opening->host_fd) == &closed) *slot_of(opening->host_fd, false) = NULL;
    }
    free(opening->path);
    free(opening->listing.bytes);
    free(opening);
    return error;
}

int close_descriptor(int fd) {
    struct opening *opening = entry_of(fd);
    if (!opening) return host_fd_close(fd);
    if (opening == &closed) return EBADF;
    *slot_of(fd, false) = fd < FIRST_OWN ? &closed : NULL;
    return release(opening);
}

static int failure(int error) {
    errno_value = error;
    return -1;
}

int copy_descriptor(int from, int to) REPLACES("dup2");
int copy_descriptor(int from, int to) {
    struct opening *opening = opening_of(from);
    if (!opening || !slot_of(to, true)) return failure(EBADF);
    struct opening *old = opening_of(to);
    opening->users++;
    *slot_of(to, false) = opening;
    if (old) release(old);
    return to;
}

int duplicate(int fd) {
    int copy = free_descriptor();
    return copy < 0 ? failure(EMFILE) : copy_descriptor(fd, copy);
}

// freopen uses this.
int renumber(int from, int to) REPLACES("__imported_wasi_snapshot_preview1_fd_renumber");
int renumber(int from, int to) {
    return copy_descriptor(from, to) < 0 ? EBADF : close_descriptor(from);
}
