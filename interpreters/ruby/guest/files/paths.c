// The current directory, and where a path leads. It is looked for in this order:
//
//   1. An embedded file or directory, unless the directory only leads to others, as /usr does.
//   2. The host's directories. Nothing under /ruvy or /usr/local/lib/ruby is ever the host's.
//   3. The same path under /ruvy/app, so that a relative path finds the project's files.
//   4. The files in memory, if it is below /tmp and no directory of the host's covers that.

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "files.h"
#include "system/system.h"

int __wasilibc_find_abspath(const char *path, const char **prefix, const char **relative);
ORIGINAL("__wasilibc_populate_preopens") void read_host_directories(void);
WASI("path_create_directory")
int host_path_create_directory(int fd, const char *path, size_t length);
WASI("path_filestat_get")
int host_path_filestat_get(int fd, uint32_t flags, const char *path, size_t length, void *out);

// It is normalized, or NULL for the root.
static char *current_directory;

// Whether the path last looked up is the host's, in a directory that is embedded too.
static bool has_embedded_parent;

// `out` has `used` bytes, and the new count is returned.
static size_t append(char *out, size_t used, const char *path, size_t length) {
    for (const char *end = path + length; path < end;) {
        const char *slash = memchr(path, '/', end - path);
        size_t size = (slash ? slash : end) - path;
        if (size == 2 && path[0] == '.' && path[1] == '.') {
            while (used > 0 && out[used - 1] != '/') used--;
            if (used > 0) used--;
        } else if (size > 1 || (size == 1 && path[0] != '.')) {
            out[used++] = '/';
            memcpy(out + used, path, size);
            used += size;
        }
        path += size + 1;
    }
    return used;
}

size_t normalize(char *out, const char *base, const char *path, size_t length) {
    size_t used = strlen(base);
    *out = 0;
    if (used + length >= LONGEST_PATH) return 0;
    used = append(out, append(out, 0, base, used), path, length);
    if (used == 0) out[used++] = '/';
    out[used] = 0;
    return used;
}

int32_t find_embedded(const char *base, const char *path, size_t length) {
    char whole[LONGEST_PATH + 2];
    length = normalize(whole, base, path, length);
    return length ? file_find(whole, length) : -1;
}

static bool is_within(const char *path, const char *directory) {
    size_t length = strlen(directory);
    return strncmp(path, directory, length) == 0 && (!path[length] || path[length] == '/');
}

// Whether a relative path leads above where it starts, at any point.
static bool climbs(const char *path) {
    int depth = 0;
    for (; *path && depth >= 0; path += strspn(path, "/")) {
        size_t size = strcspn(path, "/");
        bool is_dots = strspn(path, ".") == size;
        depth += is_dots && size <= 2 ? 1 - (int)size : 1;
        path += size;
    }
    return depth < 0;
}

// The host gets the path as it was written where it can, since a link may come before a `..`.
static int find_on_host(const char *written, const char *normal, const char **relative) {
    const char *prefix, *as_written;
    int fd = __wasilibc_find_abspath(normal, &prefix, relative);
    if (fd >= 0 && __wasilibc_find_abspath(written, &prefix, &as_written) == fd &&
        !climbs(as_written)) {
        *relative = as_written;
    }
    return fd;
}

// The descriptor through which to reach a path, or -1. One of the roots takes the path as it is.
static int route(const char *written, const char *path, size_t length, const char **relative) {
    int32_t id = file_find(path, length);
    *relative = written;
    has_embedded_parent = false;
    if (is_within(path, "/ruvy") || is_within(path, "/usr/local/lib/ruby")) return EMBEDDED_ROOT;
    if (id >= 0 && (file_kind(id) != __WASI_FILETYPE_DIRECTORY || is_within(path, ZONES))) {
        return EMBEDDED_ROOT;
    }
    if (is_within(path, "/dev/null") || is_within(path, "/dev/urandom")) return MEMORY_ROOT;
    if (strncmp(path, "/dev/std", 8) == 0) return MEMORY_ROOT;

    // A directory that leads to embedded files is there on any host. The root may be one that it
    // grants.
    if (id < 0 || length == 1) report_effect(NAMED("effect.file"));
    const char *on_host;
    int fd = find_on_host(written, path, &on_host);
    bool is_in_project = length > 1 && find_embedded(PROJECT, path, length) >= 0;
    if (id < 0 && !is_in_project) {
        if (fd < 0 && is_within(path, "/tmp")) return MEMORY_ROOT;
        size_t above = strrchr(path, '/') - path;
        has_embedded_parent = fd >= 0 && (find_embedded("", path, above) >= 0 ||
                                          find_embedded(PROJECT, path, above) >= 0);
    } else {
        __wasi_filestat_t status;
        if (fd < 0 || host_path_filestat_get(fd, 0, on_host, strlen(on_host), &status)) {
            return is_in_project || length == 1 ? PROJECT_ROOT : SHARED_ROOT;
        }
    }
    *relative = on_host;
    return fd;
}

// libc asks this of every path. `buffer` is for the relative one.
int find_path(const char *path, const char **prefix, char **buffer, size_t *size, int can_grow)
    REPLACES("__wasilibc_find_relpath_alloc");
int find_path(const char *path, const char **prefix, char **buffer, size_t *size, int can_grow) {
    const char *base = *path == '/' || !current_directory ? "" : current_directory;
    size_t base_length = strlen(base);
    size_t length = strlen(path);
    if (length == 0 || base_length + length + 2 >= LONGEST_PATH) return -1;
    char *written = __builtin_alloca(2 * (base_length + length + 3));
    char *normal = written + base_length + length + 3;
    memcpy(written, base, base_length + 1);
    written[base_length] = '/';
    memcpy(written + base_length + (*path != '/'), path, length + 1);

    const char *relative;
    int fd = route(written, normal, normalize(normal, base, path, length), &relative);
    if (fd < 0) return -1;
    size_t needed = strlen(relative) + 1;
    if (needed > *size) {
        char *larger = can_grow ? realloc(*buffer, needed) : NULL;
        if (!larger) return -1;
        *buffer = larger;
        *size = needed;
    }
    memcpy(*buffer, relative, needed);
    *prefix = "";
    return fd;
}

bool locate(int *fd, const char *path, size_t length, struct location *out) {
    const char *base = *fd == PROJECT_ROOT ? PROJECT : "";
    out->place = *fd == MEMORY_ROOT ? IN_MEMORY : EMBEDDED;
    if (*fd < EMBEDDED_ROOT) {
        const struct opening *directory = own_opening(fd);
        if (!directory || !directory->path) return false;
        base = directory->path;
        out->place = directory->place;
    }
    out->wants_directory = length > 0 && path[length - 1] == '/';
    out->length = normalize(out->path, base, path, length);
    return true;
}

void make_parents(int fd, const char *path, size_t length) {
    for (size_t end = 1; has_embedded_parent && end + 1 < length; end++) {
        if (path[end] == '/') host_path_create_directory(fd, path, end);
    }
}

int change_directory(const char *path) REPLACES("chdir");
int change_directory(const char *path) {
    struct stat status;
    if (stat(path, &status)) return -1;
    char whole[LONGEST_PATH + 2];
    const char *base = *path == '/' || !current_directory ? "" : current_directory;
    size_t length = normalize(whole, base, path, strlen(path));
    char *copy = length > 1 && S_ISDIR(status.st_mode) ? strdup(whole) : NULL;
    if (!S_ISDIR(status.st_mode) || (length > 1 && !copy)) {
        errno_value = S_ISDIR(status.st_mode) ? ENOMEM : ENOTDIR;
        return -1;
    }
    free(current_directory);
    current_directory = copy;
    return 0;
}

char *name_directory(char *out, size_t size) REPLACES("getcwd");
char *name_directory(char *out, size_t size) {
    const char *name = current_directory ? current_directory : "/";
    if (!out) return strdup(name);
    if (strlen(name) < size) return memcpy(out, name, strlen(name) + 1);
    errno_value = ERANGE;
    return NULL;
}

// libc reads the host's directories on first use, and the build must not be that use.
void read_directories_when_running(void) REPLACES("__wasilibc_populate_preopens");
void read_directories_when_running(void) {
    if (running) read_host_directories();
}

// libc exits on any error here but EBADF, and a host with no file system answers ENOSYS.
WASI_CALL(fd_prestat_get, int fd, void *out) { return host_fd_prestat_get(fd, out) ? EBADF : 0; }

WASI_CALL(fd_prestat_dir_name, int fd, char *out, size_t size) {
    return host_fd_prestat_dir_name(fd, out, size);
}
