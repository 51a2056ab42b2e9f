// The files of the module's archive. They take no linear memory, and no time at start.

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "files.h"

void describe_embedded(int32_t id, __wasi_filestat_t *out) {
    *out = (__wasi_filestat_t){.dev = EMBEDDED_ROOT,
                               .ino = id + 1,
                               .filetype = file_kind(id),
                               .nlink = 1,
                               .size = file_size(id)};
}

int open_embedded(const struct location *location, bool writes, bool wants_directory, int *out) {
    if (writes) return EROFS;
    int32_t id = file_find(location->path, location->length);
    if (id < 0) return ENOENT;
    bool is_directory = file_kind(id) == __WASI_FILETYPE_DIRECTORY;
    if (!is_directory && (wants_directory || location->wants_directory)) return ENOTDIR;
    char *path = is_directory ? strdup(location->path) : NULL;
    *out = add_opening((struct opening){.place = EMBEDDED, .id = id, .reads = true, .path = path});
    if (*out >= 0) return 0;
    free(path);
    return EMFILE;
}
