// The calls of WASI 0.1 that the glue makes. Each but the last returns an errno.
#pragma once

#include <wasi/api.h>

#include "ruvy.h"

WASI("args_get") int args_get(void *pointers, void *text);
WASI("args_sizes_get") int args_sizes_get(size_t *count, size_t *size);
WASI("clock_time_get") int clock_time_get(int clock, uint64_t precision, void *time);
WASI("environ_get") int environ_get(void *pointers, void *text);
WASI("environ_sizes_get") int environ_sizes_get(size_t *count, size_t *size);
WASI("fd_close") int fd_close(int fd);
WASI("fd_fdstat_get") int fd_fdstat_get(int fd, void *status);
WASI("fd_filestat_get") int fd_filestat_get(int fd, void *status);
WASI("fd_filestat_set_size") int fd_filestat_set_size(int fd, uint64_t size);
WASI("fd_prestat_dir_name") int fd_prestat_dir_name(int fd, void *name, size_t length);
WASI("fd_prestat_get") int fd_prestat_get(int fd, void *status);
WASI("fd_read") int fd_read(int fd, const __wasi_iovec_t *parts, size_t count, size_t *read);
WASI("fd_readdir") int fd_readdir(int fd, void *entries, size_t size, uint64_t from, void *used);
WASI("fd_seek") int fd_seek(int fd, int64_t offset, int whence, void *position);
WASI("fd_write") int fd_write(int fd, const __wasi_ciovec_t *parts, size_t count, size_t *written);
WASI("path_create_directory") int path_create_directory(int fd, void *path, size_t length);
WASI("path_filestat_get")
int path_filestat_get(int fd, int look_up, void *path, size_t length, void *status);
WASI("path_open")
int path_open(int fd, int look_up, void *path, size_t length, int flags, uint64_t rights,
              uint64_t inherited, int fd_flags, void *opened);
WASI("path_remove_directory") int path_remove_directory(int fd, void *path, size_t length);
WASI("path_rename")
int path_rename(int fd, void *path, size_t length, int new_fd, void *new_path, size_t new_length);
WASI("path_unlink_file") int path_unlink_file(int fd, void *path, size_t length);
WASI("poll_oneoff") int poll_oneoff(const void *awaited, void *events, size_t count, void *ready);
WASI("random_get") int random_get(void *bytes, size_t length);
WASI("proc_exit") __attribute__((noreturn)) void proc_exit(int status);
