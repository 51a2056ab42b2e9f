// WASI's calls that take a descriptor. One that is not open here goes to the host.

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "files.h"

static bool is_a_pipe(const struct opening *opening) {
    return opening->place == IN_MEMORY && is_pipe(opening->node);
}

static void describe(const struct opening *opening, __wasi_filestat_t *out) {
    if (opening->place == EMBEDDED) {
        describe_embedded(opening->id, out);
    } else {
        describe_node(opening->node, out);
    }
}

bool would_block(int fd) {
    const struct opening *opening = own_opening(&fd);
    return opening && opening->reads && is_a_pipe(opening) && opening->node->writers &&
           opening->position == opening->node->data.size;
}

// ---- Status

WASI_CALL(fd_fdstat_get, int fd, __wasi_fdstat_t *out) {
    const struct opening *opening = own_opening(&fd);
    if (!opening && fd < EMBEDDED_ROOT) return host_fd_fdstat_get(fd, out);
    // Every right is inherited, so that path_open sees which of them is asked for.
    *out = (__wasi_fdstat_t){
        .fs_filetype = __WASI_FILETYPE_DIRECTORY, .fs_rights_base = -1, .fs_rights_inheriting = -1};
    if (!opening) return 0;
    out->fs_filetype = opening->place == EMBEDDED ? file_kind(opening->id) : opening->node->type;
    out->fs_flags = opening->flags;
    if (!opening->reads) out->fs_rights_base &= ~(__WASI_RIGHTS_FD_READ | __WASI_RIGHTS_FD_READDIR);
    if (!opening->writes) out->fs_rights_base &= ~__WASI_RIGHTS_FD_WRITE;
    return 0;
}

WASI_CALL(fd_fdstat_set_flags, int fd, uint32_t flags) {
    struct opening *opening = own_opening(&fd);
    if (!opening) return host_fd_fdstat_set_flags(fd, flags);
    opening->flags = flags;
    return 0;
}

WASI_CALL(fd_filestat_get, int fd, __wasi_filestat_t *out) {
    const struct opening *opening = own_opening(&fd);
    if (!opening) return host_fd_filestat_get(fd, out);
    describe(opening, out);
    return 0;
}

WASI_CALL(fd_filestat_set_size, int fd, uint64_t size) {
    const struct opening *opening = own_opening(&fd);
    if (!opening) return host_fd_filestat_set_size(fd, size);
    bool can = opening->writes && opening->node->type == __WASI_FILETYPE_REGULAR_FILE;
    return can ? resize_node(opening->node, size) : EINVAL;
}

WASI_CALL(fd_sync, int fd) { return own_opening(&fd) ? 0 : host_fd_sync(fd); }

WASI_CALL(fd_datasync, int fd) { return own_opening(&fd) ? 0 : host_fd_datasync(fd); }

WASI_CALL(fd_advise, int fd, uint64_t start, uint64_t length, uint32_t advice) {
    return own_opening(&fd) ? 0 : host_fd_advise(fd, start, length, advice);
}

WASI_CALL(fd_seek, int fd, int64_t offset, uint32_t whence, uint64_t *out) {
    struct opening *opening = own_opening(&fd);
    if (!opening) return host_fd_seek(fd, offset, whence, out);
    if (is_a_pipe(opening)) return ESPIPE;
    __wasi_filestat_t status = {};
    if (whence == __WASI_WHENCE_END) describe(opening, &status);
    uint64_t position = offset + (whence == __WASI_WHENCE_CUR ? opening->position : status.size);
    if (position > INT64_MAX || whence > __WASI_WHENCE_END) return EINVAL;
    *out = opening->position = position;
    return 0;
}

int tell_position(int fd, uint64_t *out) REPLACES("__imported_wasi_snapshot_preview1_fd_tell");
int tell_position(int fd, uint64_t *out) { return own_fd_seek(fd, 0, __WASI_WHENCE_CUR, out); }

// ---- Reading and writing

// The first part that is not empty: a short read or write is always allowed.
static __wasi_iovec_t first_of(const __wasi_iovec_t *parts, size_t count) {
    for (; count > 0; count--, parts++) {
        if (parts->buf_len) return *parts;
    }
    return (__wasi_iovec_t){};
}

static int read_archive_at(int32_t id, uint64_t position, __wasi_iovec_t part, size_t *out) {
    int32_t count =
        file_read(id, position < UINT32_MAX ? position : UINT32_MAX, part.buf, part.buf_len);
    *out = count < 0 ? 0 : count;
    return count < 0 ? EIO : 0;
}

static int read_at(const struct opening *opening, uint64_t position, __wasi_iovec_t part,
                   size_t *out) {
    if (opening->path) return EISDIR;
    if (!opening->reads) return EBADF;
    if (opening->place == EMBEDDED) return read_archive_at(opening->id, position, part, out);
    if (opening->node->stream == RANDOM_STREAM) {
        *out = part.buf_len;
        return __wasi_random_get(part.buf, part.buf_len);
    }
    *out = copy_from(&opening->node->data, position, part.buf, part.buf_len);
    return 0;
}

static int write_at(const struct opening *opening, uint64_t position, __wasi_iovec_t part,
                    size_t *out) {
    if (!opening->writes) return EBADF;
    struct node *node = opening->node;
    if (is_pipe(node) && !node->readers) return EPIPE;
    *out = part.buf_len;
    if (node->type == __WASI_FILETYPE_CHARACTER_DEVICE || !part.buf_len) return 0;
    uint64_t end = position + part.buf_len;
    int error = resize_node(node, end > node->data.size ? end : node->data.size);
    if (!error) memcpy(node->data.bytes + position, part.buf, part.buf_len);
    return error;
}

WASI_CALL(fd_pread, int fd, const __wasi_iovec_t *parts, size_t count, uint64_t position,
          size_t *out) {
    const struct opening *opening = own_opening(&fd);
    if (!opening) return host_fd_pread(fd, parts, count, position, out);
    return is_a_pipe(opening) ? ESPIPE : read_at(opening, position, first_of(parts, count), out);
}

WASI_CALL(fd_pwrite, int fd, const __wasi_iovec_t *parts, size_t count, uint64_t position,
          size_t *out) {
    const struct opening *opening = own_opening(&fd);
    if (!opening) return host_fd_pwrite(fd, parts, count, position, out);
    return is_a_pipe(opening) ? ESPIPE : write_at(opening, position, first_of(parts, count), out);
}

WASI_CALL(fd_read, int fd, const __wasi_iovec_t *parts, size_t count, size_t *out) {
    if (would_block(fd)) return EAGAIN;
    struct opening *opening = own_opening(&fd);
    if (!opening) return host_fd_read(fd, parts, count, out);
    int error = read_at(opening, opening->position, first_of(parts, count), out);
    if (error) return error;
    opening->position += *out;
    // A pipe that has been read dry starts again.
    if (is_a_pipe(opening) && opening->position == opening->node->data.size) {
        opening->position = opening->node->data.size = 0;
    }
    return 0;
}

WASI_CALL(fd_write, int fd, const __wasi_iovec_t *parts, size_t count, size_t *out) {
    struct opening *opening = own_opening(&fd);
    if (!opening) return host_fd_write(fd, parts, count, out);
    if (opening->writes && (opening->flags & __WASI_FDFLAGS_APPEND || is_pipe(opening->node))) {
        opening->position = opening->node->data.size;
    }
    int error = write_at(opening, opening->position, first_of(parts, count), out);
    if (!error) opening->position += *out;
    return error;
}

// ---- Directories

WASI("fd_readdir")
int host_fd_readdir(int fd, char *out, size_t size, uint64_t cookie, size_t *used);

// A host may list the directory again at each call, and count its entries. One that has been
// deleted meanwhile would then hide another.
static int list_on_host(int fd, struct buffer *out) {
    struct buffer all = {};
    size_t used = 0;
    int error = 0;
    for (size_t size = 1 << 14; !error && used == all.size; size *= 4) {
        error = resize(&all, size) ? host_fd_readdir(fd, all.bytes, size, 0, &used) : ENOMEM;
    }
    for (size_t at = 0; !error && at + sizeof(__wasi_dirent_t) <= used;) {
        __wasi_dirent_t entry;
        memcpy(&entry, all.bytes + at, sizeof entry);
        at += sizeof entry;
        if (!add_to_listing(out, entry, all.bytes + at)) error = ENOMEM;
        at += entry.d_namlen;
    }
    free(all.bytes);
    return error;
}

int read_directory(int fd, char *out, size_t size, uint64_t cookie, size_t *used)
    REPLACES("__imported_wasi_snapshot_preview1_fd_readdir");
int read_directory(int fd, char *out, size_t size, uint64_t cookie, size_t *used) {
    opening_of(fd);
    struct opening *opening = find_opening(&fd);
    if (!opening) return EBADF;
    if (opening->place != ON_HOST && !opening->path) return ENOTDIR;
    if (opening->place == EMBEDDED) {
        return read_archive_at(opening->id, cookie, (__wasi_iovec_t){(uint8_t *)out, size}, used);
    }
    if (cookie == 0) {
        opening->listing.size = 0;
        int error = opening->place == ON_HOST ? list_on_host(fd, &opening->listing)
                                              : list_node(opening->node, &opening->listing);
        if (error) return error;
    }
    *used = copy_from(&opening->listing, cookie, out, size);
    return 0;
}
