// The files in memory: a tree with /tmp and /dev, and pipes. They end with the instance.

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "files.h"

// A name in a directory.
struct entry {
    struct entry *next;
    struct node *node;
    char name[];
};

enum { LONGEST_NAME = 255 };

uint16_t creation_mode = DEFAULT_MODE, creation_mask = 022;

static struct node *root;

static uint64_t now(void) {
    uint64_t time;
    return __wasi_clock_time_get(__WASI_CLOCKID_REALTIME, 1, &time) ? 0 : time;
}

static bool is_directory(const struct node *node) {
    return node->type == __WASI_FILETYPE_DIRECTORY;
}

static void free_if_unused(struct node *node) {
    if (node->links || node->readers || node->writers) return;
    free(node->data.bytes);
    free(node);
}

// ---- The tree

static struct node *new_node(uint8_t type, uint16_t mode) {
    struct node *node = calloc(1, sizeof *node);
    if (node) *node = (struct node){.type = type, .mode = mode, .stream = -1};
    return node;
}

// `place` is the end of a directory's list.
static bool add_entry(struct entry **place, const char *name, struct node *node) {
    struct entry *entry = node ? calloc(1, sizeof *entry + strlen(name) + 1) : NULL;
    if (!entry) return false;
    memcpy(entry->name, name, strlen(name) + 1);
    entry->node = node;
    node->links++;
    *place = entry;
    return true;
}

static void drop_entry(struct entry **place) {
    struct entry *entry = *place;
    *place = entry->next;
    entry->node->links--;
    free_if_unused(entry->node);
    free(entry);
}

// Where an entry is in its directory's list, or else where it would go.
static struct entry **place_in(struct node *directory, const char *name, size_t length) {
    struct entry **place = &directory->entries;
    while (*place && (strncmp((*place)->name, name, length) != 0 || (*place)->name[length])) {
        place = &(*place)->next;
    }
    return place;
}

static struct node *add_fixture(struct node *directory, const char *name, uint8_t type,
                                uint16_t mode) {
    struct node *node = new_node(type, mode);
    if (!add_entry(place_in(directory, name, strlen(name)), name, node)) __builtin_trap();
    return node;
}

static void make_root(void) {
    static const char DEVICES[][8] = {"urandom", "null", "stdin", "stdout", "stderr"};
    root = new_node(__WASI_FILETYPE_DIRECTORY, 0755);
    if (!root) __builtin_trap();
    add_fixture(root, "tmp", __WASI_FILETYPE_DIRECTORY, 01777);
    struct node *devices = add_fixture(root, "dev", __WASI_FILETYPE_DIRECTORY, 0755);
    for (int stream = RANDOM_STREAM; stream <= 2; stream++) {
        struct node *device = add_fixture(devices, DEVICES[stream - RANDOM_STREAM],
                                          __WASI_FILETYPE_CHARACTER_DEVICE, 0666);
        device->stream = (int8_t)stream;
    }
}

// The last name of a path, in the directory that is to have it.
struct spot {
    struct node *directory;
    struct entry **place;
    const char *name;
};

static int find_spot(const struct location *location, struct spot *out) {
    if (!root) make_root();
    if (location->length < 2) return ENOENT;
    *out = (struct spot){.directory = root, .name = location->path + 1};
    for (;;) {
        size_t length = strcspn(out->name, "/");
        if (length > LONGEST_NAME) return ENAMETOOLONG;
        out->place = place_in(out->directory, out->name, length);
        const struct entry *entry = *out->place;
        bool is_last = !out->name[length];
        if (entry && !is_directory(entry->node) && (!is_last || location->wants_directory))
            return ENOTDIR;
        if (is_last) return 0;
        if (!entry) return ENOENT;
        out->directory = entry->node;
        out->name += length + 1;
    }
}

static int find_entry(const struct location *location, struct spot *out) {
    int error = find_spot(location, out);
    return error ? error : *out->place ? 0 : ENOENT;
}

int find_node(const struct location *location, struct node **out) {
    struct spot spot;
    int error = find_entry(location, &spot);
    if (!error) *out = (*spot.place)->node;
    return error;
}

// /tmp itself and the devices stay as they are.
static bool is_fixed(const struct spot *spot) {
    return spot->directory == root || spot->directory == root->entries->next->node;
}

static void touch(struct node *node) { node->modified = node->changed = now(); }

static int create(const struct spot *spot, uint8_t type) {
    if (is_fixed(spot)) return EACCES;
    struct node *node = new_node(type, creation_mode & ~creation_mask);
    if (!add_entry(spot->place, spot->name, node)) {
        free(node);
        return ENOSPC;
    }
    touch(spot->directory);
    node->accessed = node->modified = node->changed = spot->directory->modified;
    return 0;
}

int make_directory(const struct location *location) {
    struct spot spot;
    int error = find_spot(location, &spot);
    return error ? error : *spot.place ? EEXIST : create(&spot, __WASI_FILETYPE_DIRECTORY);
}

// Why an entry cannot go, to make way for a directory or for something else.
static int obstacle_to_removing(const struct spot *spot, bool as_directory) {
    const struct node *node = (*spot->place)->node;
    if (is_directory(node) != as_directory) return as_directory ? ENOTDIR : EISDIR;
    return node->entries ? ENOTEMPTY : is_fixed(spot) ? EACCES : 0;
}

int remove_node(const struct location *location, bool as_directory) {
    struct spot spot;
    int error = find_entry(location, &spot);
    if (!error) error = obstacle_to_removing(&spot, as_directory);
    if (error) return error;
    drop_entry(spot.place);
    touch(spot.directory);
    return 0;
}

int link_node(const struct location *from, const struct location *to, bool moves) {
    struct spot source, target;
    int error = find_entry(from, &source);
    if (!error) error = find_spot(to, &target);
    if (error) return error;
    struct node *node = (*source.place)->node;
    if (!moves && *target.place) return EEXIST;
    if (*target.place && (*target.place)->node == node) return 0;
    if (is_fixed(&source) || is_fixed(&target)) return EACCES;
    if (!moves && is_directory(node)) return EPERM;
    if (strncmp(to->path, from->path, from->length) == 0 && to->path[from->length] == '/')
        return EINVAL;
    if (*target.place) error = remove_node(to, is_directory(node));
    if (error) return error;

    // Each change of a list may move the places in it.
    if (!add_entry(place_in(target.directory, target.name, strlen(target.name)), target.name, node))
        return ENOSPC;
    if (moves) {
        drop_entry(place_in(source.directory, source.name, strlen(source.name)));
        touch(source.directory);
    }
    touch(target.directory);
    node->changed = target.directory->changed;
    return 0;
}

static bool list_entry(struct buffer *out, const char *name, const struct node *node) {
    __wasi_dirent_t entry = {
        .d_ino = (uintptr_t)node, .d_namlen = strlen(name), .d_type = node->type};
    return add_to_listing(out, entry, name);
}

int list_node(const struct node *directory, struct buffer *out) {
    bool fits = list_entry(out, ".", directory) && list_entry(out, "..", directory);
    for (const struct entry *entry = directory->entries; entry && fits; entry = entry->next) {
        fits = list_entry(out, entry->name, entry->node);
    }
    return fits ? 0 : ENOMEM;
}

// ---- One node

void describe_node(const struct node *node, __wasi_filestat_t *out) {
    *out = (__wasi_filestat_t){
        .dev = MEMORY_DEVICE,
        .ino = (uintptr_t)node,
        .filetype = node->type,
        .nlink = node->links,
        .size = is_pipe(node) ? 0 : node->data.size,
        .atim = node->accessed,
        .mtim = node->modified,
        .ctim = node->changed,
    };
}

int set_times(struct node *node, uint64_t accessed, uint64_t modified, uint16_t which) {
    node->changed = now();
    if (which & __WASI_FSTFLAGS_ATIM) node->accessed = accessed;
    if (which & __WASI_FSTFLAGS_ATIM_NOW) node->accessed = node->changed;
    if (which & __WASI_FSTFLAGS_MTIM) node->modified = modified;
    if (which & __WASI_FSTFLAGS_MTIM_NOW) node->modified = node->changed;
    return 0;
}

// A pipe has no times, so that to use one is no effect.
int resize_node(struct node *node, uint64_t size) {
    if (!resize(&node->data, size)) return ENOSPC;
    if (!is_pipe(node)) touch(node);
    return 0;
}

void count_opening(const struct opening *opening, int change) {
    *(opening->writes ? &opening->node->writers : &opening->node->readers) += change;
    free_if_unused(opening->node);
}

int open_node(const struct location *location, uint16_t how, struct opening opening, int *out) {
    struct spot spot;
    int error = find_spot(location, &spot);
    if (error) return error;
    if (*spot.place && how & __WASI_OFLAGS_CREAT && how & __WASI_OFLAGS_EXCL) return EEXIST;
    if (!*spot.place)
        error = how & __WASI_OFLAGS_CREAT ? create(&spot, __WASI_FILETYPE_REGULAR_FILE) : ENOENT;
    if (error) return error;
    struct node *node = opening.node = (*spot.place)->node;
    if (is_directory(node) && opening.writes) return EISDIR;
    if (!is_directory(node) && how & __WASI_OFLAGS_DIRECTORY) return ENOTDIR;
    if (how & __WASI_OFLAGS_TRUNC && node->type == __WASI_FILETYPE_REGULAR_FILE)
        resize_node(node, 0);
    if (is_directory(node)) opening.path = strdup(location->path);
    *out = node->stream >= 0 ? duplicate(node->stream) : add_opening(opening);
    // NOLINTNEXTLINE(clang-analyzer-unix.Malloc): the opening has the path now.
    if (*out >= 0) return 0;
    free(opening.path);
    return EMFILE;
}

int make_pipe(int ends[2]) REPLACES("pipe");
int make_pipe(int ends[2]) {
    struct node *node = new_node(__WASI_FILETYPE_UNKNOWN, 0600);
    ends[0] =
        node ? add_opening((struct opening){.place = IN_MEMORY, .node = node, .reads = true}) : -1;
    if (ends[0] < 0) {
        free(node);
    } else {
        // NOLINTNEXTLINE(clang-analyzer-unix.Malloc): the first end has the node now.
        ends[1] = add_opening((struct opening){.place = IN_MEMORY, .node = node, .writes = true});
        if (ends[1] >= 0) return 0;
        (void)__wasi_fd_close(ends[0]);
    }
    errno_value = EMFILE;
    return -1;
}
