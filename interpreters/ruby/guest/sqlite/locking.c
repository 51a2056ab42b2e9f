// Locks for SQLite, on a system that has none.
//
// Connections of one instance share a database as they do natively. Other instances are shut out
// by a directory beside it, for as long as a transaction lasts. SQLite's own way with such a
// directory would let only one connection read at a time.

#include <errno.h>
#include <sqlite3.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

// Where a database's header says which journal it has, twice, and what it says.
enum { JOURNAL_AT = 18, JOURNAL_END = 20, ROLLBACK = 1, WRITE_AHEAD = 2 };

// It follows the plain file's own structure.
struct database {
    struct database *next;
    const char *path;
    char *lock;
    int level;
    bool hides_write_ahead;
};

static sqlite3_vfs *plain_system, own_system;
static const sqlite3_io_methods *plain;
static sqlite3_io_methods own;
static struct database *all;

static struct database *database_of(sqlite3_file *file) {
    return (struct database *)((char *)file + plain_system->szOsFile);
}

// The highest lock of the other connections to a database.
static int level_of_others(const struct database *one) {
    int highest = SQLITE_LOCK_NONE;
    for (const struct database *other = all; other; other = other->next) {
        if (other != one && other->level > highest && strcmp(other->path, one->path) == 0) {
            highest = other->level;
        }
    }
    return highest;
}

static int lock(sqlite3_file *file, int wanted) {
    struct database *one = database_of(file);
    int others = level_of_others(one);
    if (one->level >= wanted) return SQLITE_OK;
    if (others >= (wanted == SQLITE_LOCK_SHARED ? SQLITE_LOCK_PENDING : SQLITE_LOCK_RESERVED)) {
        return SQLITE_BUSY;
    }
    // Where no directory can be made, no journal can be, and so nothing writes.
    if (!one->level && !others && mkdir(one->lock, 0777) && errno == EEXIST) return SQLITE_BUSY;
    bool waits_for_readers = wanted == SQLITE_LOCK_EXCLUSIVE && others;
    one->level = waits_for_readers ? SQLITE_LOCK_PENDING : wanted;
    return waits_for_readers ? SQLITE_BUSY : SQLITE_OK;
}

static void lower(struct database *one, int level) {
    if (one->level && !level && !level_of_others(one)) rmdir(one->lock);
    if (one->level > level) one->level = level;
}

static int unlock(sqlite3_file *file, int level) {
    lower(database_of(file), level);
    return SQLITE_OK;
}

static void unlock_all(void) {
    for (struct database *one = all; one; one = one->next) lower(one, SQLITE_LOCK_NONE);
}

static int has_writer(sqlite3_file *file, int *out) {
    const struct database *one = database_of(file);
    *out = one->level >= SQLITE_LOCK_RESERVED || level_of_others(one) >= SQLITE_LOCK_RESERVED;
    return SQLITE_OK;
}

// A write-ahead log needs memory that instances share. A database whose log is empty is whole,
// and so can be taken for one with a rollback journal.
static int read_at(sqlite3_file *file, void *out, int size, sqlite3_int64 offset) {
    int result = plain->xRead(file, out, size, offset);
    char *journal = (char *)out + JOURNAL_AT;
    bool has_header = !result && offset == 0 && size >= JOURNAL_END;
    if (has_header && *journal == WRITE_AHEAD && database_of(file)->hides_write_ahead) {
        journal[0] = journal[1] = ROLLBACK;
    }
    return result;
}

// With `locking_mode = EXCLUSIVE`, a connection can have a log after all.
static int write_at(sqlite3_file *file, const void *bytes, int size, sqlite3_int64 offset) {
    if (offset == 0 && size >= JOURNAL_END && ((const char *)bytes)[JOURNAL_AT] == WRITE_AHEAD) {
        database_of(file)->hides_write_ahead = false;
    }
    return plain->xWrite(file, bytes, size, offset);
}

static int close_file(sqlite3_file *file) {
    struct database *one = database_of(file), **place = &all;
    lower(one, SQLITE_LOCK_NONE);
    while (*place && *place != one) place = &(*place)->next;
    *place = one->next;
    sqlite3_free(one->lock);
    return plain->xClose(file);
}

static int open_file(sqlite3_vfs *, const char *path, sqlite3_file *file, int flags, int *out) {
    int result = plain_system->xOpen(plain_system, path, file, flags, out);
    if (result || !path || !(flags & SQLITE_OPEN_MAIN_DB)) return result;
    char *lock_path = sqlite3_mprintf("%s.lock", path);
    if (!lock_path) return SQLITE_NOMEM;
    struct stat log;
    bool has_log = !stat(sqlite3_filename_wal(path), &log) && log.st_size > 0;
    *database_of(file) = (struct database){all, path, lock_path, SQLITE_LOCK_NONE, !has_log};
    all = database_of(file);

    plain = file->pMethods;
    own = *plain;
    own.xClose = close_file;
    own.xRead = read_at;
    own.xWrite = write_at;
    own.xLock = lock;
    own.xUnlock = unlock;
    own.xCheckReservedLock = has_writer;
    file->pMethods = &own;
    return SQLITE_OK;
}

// SQLite calls this as it starts, by SQLITE_EXTRA_INIT.
int ruvy_start_sqlite(const char *) {
    plain_system = sqlite3_vfs_find("unix-none");
    own_system = *plain_system;
    own_system.zName = "ruvy";
    own_system.szOsFile += sizeof(struct database);
    own_system.xOpen = open_file;
    return atexit(unlock_all) ? SQLITE_NOMEM : sqlite3_vfs_register(&own_system, true);
}
