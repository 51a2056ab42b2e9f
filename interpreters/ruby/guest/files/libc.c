// Modes, owners and locks, for which WASI has no calls. Only files in memory keep them.

#include <errno.h>
#include <fcntl.h>
#include <stdarg.h>
#include <sys/stat.h>
#include <unistd.h>

#include "files.h"

int __wasilibc_open_nomode(const char *path, int flags);
ORIGINAL("mkdir") int libc_mkdir(const char *path, mode_t mode);
ORIGINAL("fstat") int libc_fstat(int fd, struct stat *out);
ORIGINAL("__wasilibc_nocwd_fstatat")
int libc_fstatat(int fd, const char *path, struct stat *out, int flags);
ORIGINAL("__wasilibc_nocwd_faccessat")
int libc_faccessat(int fd, const char *path, int wanted, int flags);

enum { PERMISSIONS = 07777 };

static struct node *node_of(const struct stat *status) {
    return status->st_dev == MEMORY_DEVICE ? (struct node *)(uintptr_t)status->st_ino : NULL;
}

// `result` is that of the call which has filled in the status.
static int with_mode(int result, struct stat *status) {
    const struct node *node = result ? NULL : node_of(status);
    if (node) {
        status->st_mode |= node->mode | (is_pipe(node) ? S_IFIFO : 0);
        status->st_uid = node->owner;
        status->st_gid = node->group;
    } else if (!result && status->st_dev == EMBEDDED_ROOT) {
        status->st_mode |= S_ISDIR(status->st_mode) ? 0555 : 0444;
    }
    return result;
}

int describe_descriptor(int fd, struct stat *out) REPLACES("fstat");
int describe_descriptor(int fd, struct stat *out) { return with_mode(libc_fstat(fd, out), out); }

int describe_path(int fd, const char *path, struct stat *out, int flags)
    REPLACES("__wasilibc_nocwd_fstatat");
int describe_path(int fd, const char *path, struct stat *out, int flags) {
    return with_mode(libc_fstatat(fd, path, out, flags), out);
}

// The program is the superuser, who may do anything but run what no one may.
int check_access(int fd, const char *path, int wanted, int flags)
    REPLACES("__wasilibc_nocwd_faccessat");
int check_access(int fd, const char *path, int wanted, int flags) {
    if (fd < EMBEDDED_ROOT) return libc_faccessat(fd, path, wanted, flags);
    if (fd == SHARED_ROOT && wanted & W_OK) report_effect(NAMED("effect.file"));
    struct stat status;
    if (describe_path(fd, path, &status, 0)) return -1;
    bool is_read_only = wanted & W_OK && fd != MEMORY_ROOT;
    if (!is_read_only && (!(wanted & X_OK) || S_ISDIR(status.st_mode) || status.st_mode & 0111))
        return 0;
    errno_value = is_read_only ? EROFS : EACCES;
    return -1;
}

int open_with_mode(const char *path, int flags, ...) REPLACES("open");
int open_with_mode(const char *path, int flags, ...) {
    va_list rest;
    va_start(rest, flags);
    if (flags & O_CREAT) creation_mode = va_arg(rest, mode_t) & PERMISSIONS;
    va_end(rest);
    int fd = __wasilibc_open_nomode(path, flags);
    creation_mode = DEFAULT_MODE;
    return fd;
}

int make_with_mode(const char *path, mode_t mode) REPLACES("mkdir");
int make_with_mode(const char *path, mode_t mode) {
    creation_mode = mode & PERMISSIONS;
    int result = libc_mkdir(path, mode);
    creation_mode = DEFAULT_MODE;
    return result;
}

mode_t set_mask(mode_t mask) REPLACES("umask");
mode_t set_mask(mode_t mask) {
    mode_t old = creation_mask;
    creation_mask = mask & 0777;
    return old;
}

static int set_mode(int result, const struct stat *status, mode_t mode) {
    if (!result && node_of(status)) node_of(status)->mode = mode & PERMISSIONS;
    return result;
}

int change_mode(const char *path, mode_t mode) REPLACES("chmod");
int change_mode(const char *path, mode_t mode) {
    struct stat status;
    return set_mode(stat(path, &status), &status, mode);
}

int change_open_mode(int fd, mode_t mode) REPLACES("fchmod");
int change_open_mode(int fd, mode_t mode) {
    struct stat status;
    return host_descriptor(fd) >= 0 ? 0 : set_mode(describe_descriptor(fd, &status), &status, mode);
}

int change_owner(const char *path, uid_t owner, gid_t group) REPLACES("chown");
int change_owner(const char *path, uid_t owner, gid_t group) {
    struct stat status;
    if (stat(path, &status)) return -1;
    struct node *node = node_of(&status);
    if (node && owner != (uid_t)-1) node->owner = owner;
    if (node && group != (gid_t)-1) node->group = group;
    return 0;
}

// No other process shares an instance.
int lock(int, int) REPLACES("flock");
int lock(int, int) { return 0; }
