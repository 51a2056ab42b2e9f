// WASI's calls that take a path.

#include <errno.h>

#include "files.h"
#include "system/system.h"

static int describe(const struct location *location, __wasi_filestat_t *out) {
    if (location->place == IN_MEMORY) {
        struct node *node;
        int error = find_node(location, &node);
        if (!error) describe_node(node, out);
        return error;
    }
    int32_t id = file_find(location->path, location->length);
    if (id < 0) return ENOENT;
    describe_embedded(id, out);
    return location->wants_directory && out->filetype != __WASI_FILETYPE_DIRECTORY ? ENOTDIR : 0;
}

// The error for a path that is there, or else why it is not.
static int if_found(const struct location *location, int error) {
    __wasi_filestat_t status;
    int other = describe(location, &status);
    return other ? other : error;
}

WASI_CALL(path_filestat_get, int fd, uint32_t flags, const char *path, size_t length,
          __wasi_filestat_t *out) {
    struct location location;
    if (locate(&fd, path, length, &location)) return describe(&location, out);
    return host_path_filestat_get(fd, flags, path, length, out);
}

WASI_CALL(path_filestat_set_times, int fd, uint32_t flags, const char *path, size_t length,
          uint64_t accessed, uint64_t modified, uint32_t which) {
    struct location location;
    if (!locate(&fd, path, length, &location)) {
        return host_path_filestat_set_times(fd, flags, path, length, accessed, modified, which);
    }
    if (location.place == EMBEDDED) return if_found(&location, EROFS);
    struct node *node;
    int error = find_node(&location, &node);
    return error ? error : set_times(node, accessed, modified, which);
}

WASI_CALL(path_open, int fd, uint32_t lookup, const char *path, size_t length, uint32_t how,
          uint64_t rights, uint64_t inherited, uint32_t flags, int *out) {
    struct opening opening = {.place = IN_MEMORY, .flags = flags};
    opening.reads = rights & __WASI_RIGHTS_FD_READ;
    opening.writes = rights & __WASI_RIGHTS_FD_WRITE;
    bool changes = opening.writes || how & (__WASI_OFLAGS_CREAT | __WASI_OFLAGS_TRUNC);
    // What such a directory lists may differ from host to host.
    if (fd == SHARED_ROOT) report_effect(NAMED("effect.file"));
    struct location location;
    if (locate(&fd, path, length, &location)) {
        if (location.place == IN_MEMORY) return open_node(&location, how, opening, out);
        return open_embedded(&location, changes, how & __WASI_OFLAGS_DIRECTORY, out);
    }
    process.needs_finalizers |= changes;
    if (how & __WASI_OFLAGS_CREAT) make_parents(fd, path, length);
    int error = host_path_open(fd, lookup, path, length, how, rights, inherited, flags, out);
    if (!error) *out = add_host_descriptor(*out);
    return !error && *out < 0 ? EMFILE : error;
}

WASI_CALL(path_create_directory, int fd, const char *path, size_t length) {
    struct location location;
    if (!locate(&fd, path, length, &location)) {
        make_parents(fd, path, length);
        return host_path_create_directory(fd, path, length);
    }
    if (location.place == IN_MEMORY) return make_directory(&location);
    return if_found(&location, 0) ? EROFS : EEXIST;
}

WASI_CALL(path_remove_directory, int fd, const char *path, size_t length) {
    struct location location;
    if (!locate(&fd, path, length, &location)) return host_path_remove_directory(fd, path, length);
    return location.place == IN_MEMORY ? remove_node(&location, true) : if_found(&location, EROFS);
}

WASI_CALL(path_unlink_file, int fd, const char *path, size_t length) {
    struct location location;
    if (!locate(&fd, path, length, &location)) return host_path_unlink_file(fd, path, length);
    return location.place == IN_MEMORY ? remove_node(&location, false) : if_found(&location, EROFS);
}

// Only the host has symbolic links.
WASI_CALL(path_readlink, int fd, const char *path, size_t length, char *out, size_t size,
          size_t *used) {
    struct location location;
    if (locate(&fd, path, length, &location)) return if_found(&location, EINVAL);
    return host_path_readlink(fd, path, length, out, size, used);
}

WASI_CALL(path_symlink, const char *target, size_t target_length, int fd, const char *path,
          size_t length) {
    struct location location;
    if (locate(&fd, path, length, &location)) return location.place == EMBEDDED ? EROFS : ENOTSUP;
    return host_path_symlink(target, target_length, fd, path, length);
}

// For two paths that are not both the host's. EXDEV has FileUtils.mv copy instead.
static int link_or_move(const struct location *from, const struct location *to, bool moves) {
    if ((from && from->place == EMBEDDED) || (to && to->place == EMBEDDED)) return EROFS;
    return from && to ? link_node(from, to, moves) : EXDEV;
}

WASI_CALL(path_rename, int fd, const char *path, size_t length, int new_fd, const char *new_path,
          size_t new_length) {
    struct location from, to;
    bool is_own = locate(&fd, path, length, &from);
    bool is_new_own = locate(&new_fd, new_path, new_length, &to);
    if (is_own || is_new_own)
        return link_or_move(is_own ? &from : NULL, is_new_own ? &to : NULL, true);
    make_parents(new_fd, new_path, new_length);
    return host_path_rename(fd, path, length, new_fd, new_path, new_length);
}

WASI_CALL(path_link, int fd, uint32_t flags, const char *path, size_t length, int new_fd,
          const char *new_path, size_t new_length) {
    struct location from, to;
    bool is_own = locate(&fd, path, length, &from);
    bool is_new_own = locate(&new_fd, new_path, new_length, &to);
    if (is_own || is_new_own)
        return link_or_move(is_own ? &from : NULL, is_new_own ? &to : NULL, false);
    return host_path_link(fd, flags, path, length, new_fd, new_path, new_length);
}
