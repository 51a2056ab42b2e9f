// Local time, from TZ. wasi-libc has none. A zone is a TZif file (RFC 9636), whose last line is a
// POSIX rule for the times after its table; or else TZ is such a rule itself.

#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "files/files.h"
#include "system.h"

int __secs_to_tm(int64_t time, struct tm *out);
int64_t __tm_to_secs(const struct tm *calendar);

enum { HOUR = 3600, DAY = 24 * HOUR, NAME_SIZE = 16 };

struct period {
    int offset;
    bool is_summer;
    const char *name;
};

static const struct period UTC = {0, false, "UTC"};

// ---- POSIX rules, such as CET-1CEST,M3.5.0,M10.5.0/3

static bool take(const char **text, char wanted) {
    if (**text != wanted) return false;
    ++*text;
    return true;
}

static int take_number(const char **text) {
    unsigned number = 0;
    while (**text >= '0' && **text <= '9') number = 10 * number + (*(*text)++ - '0');
    return (int)(number % 100000);
}

// [+-]hh[:mm[:ss]]. Returns whether that is there.
static bool take_seconds(const char **text, int *out) {
    const char *start = *text;
    int sign = !take(text, '+') && take(text, '-') ? -1 : 1;
    int seconds = take_number(text) * HOUR;
    if (take(text, ':')) seconds += take_number(text) * 60;
    if (take(text, ':')) seconds += take_number(text);
    if (*text != start) *out = sign * seconds;
    return *text != start;
}

// Letters, or anything between < and >. Returns how many it has copied.
static size_t take_name(const char **text, char out[NAME_SIZE]) {
    bool is_quoted = take(text, '<');
    size_t length = 0;
    for (; length < NAME_SIZE - 1; length++) {
        char next = **text;
        bool is_letter = (next | 0x20) >= 'a' && (next | 0x20) <= 'z';
        if (is_quoted ? !next || next == '>' : !is_letter) break;
        out[length] = *(*text)++;
    }
    take(text, '>');
    out[length] = 0;
    return length;
}

// As if in UTC. The year counts from 1900, and the month from 0.
static int64_t midnight(int year, int month, int day) {
    return __tm_to_secs(&(struct tm){.tm_year = year, .tm_mon = month, .tm_mday = day});
}

// Mmonth.week.weekday, Jday or day.
static int64_t take_day(const char **text, int year) {
    if (take(text, 'J')) {
        // This form never counts 29 February.
        int day = take_number(text);
        return day > 59 ? midnight(year, 2, day - 59) : midnight(year, 0, day);
    }
    if (!take(text, 'M')) return midnight(year, 0, take_number(text) + 1);
    int month = take_number(text) - 1;
    take(text, '.');
    int week = take_number(text);
    take(text, '.');
    // Week 5 is the last seven days of the month.
    int64_t first = week == 5 ? midnight(year, month + 1, -6) : midnight(year, month, 7 * week - 6);
    // 1970 began on a Thursday, which is day 4. Adding 10 for that keeps the sum above zero.
    return first + DAY * ((take_number(text) + 10 - first / DAY % 7) % 7);
}

// A day, and then perhaps /time. Returns the wall clock's time.
static int64_t take_change(const char **text, int year) {
    int64_t day = take_day(text, year);
    int time = 2 * HOUR;
    if (take(text, '/')) take_seconds(text, &time);
    take(text, ',');
    return day + time;
}

// Returns whether the text is a rule. A rule's offsets are those to the west.
static bool follow_rule(const char *rule, int64_t time, struct period *out) {
    static char winter_name[NAME_SIZE], summer_name[NAME_SIZE];
    int winter;
    if (take_name(&rule, winter_name) < 3 || !take_seconds(&rule, &winter)) return false;
    *out = (struct period){-winter, false, winter_name};
    if (!take_name(&rule, summer_name)) return true;

    int summer = winter - HOUR;
    take_seconds(&rule, &summer);
    if (!take(&rule, ',')) rule = "M3.2.0,M11.1.0";
    struct tm local = {};
    __secs_to_tm(time - winter, &local);
    int64_t start = take_change(&rule, local.tm_year) + winter;
    int64_t end = take_change(&rule, local.tm_year) + summer;
    // In the south, summer ends before it starts.
    bool is_summer = start < end ? time >= start && time < end : time >= start || time < end;
    if (is_summer && start != end) *out = (struct period){-summer, true, summer_name};
    return true;
}

// ---- TZif, in which numbers are big-endian

enum { HEADER_SIZE = 44, TYPE_SIZE = 6 };
enum count { UTC_FLAGS, STANDARD_FLAGS, LEAP_SECONDS, CHANGES, TYPES, CHARACTERS };

static uint32_t number_at(const uint8_t *bytes) {
    return (uint32_t)bytes[0] << 24 | bytes[1] << 16 | bytes[2] << 8 | bytes[3];
}

static size_t count_of(const uint8_t *header, enum count which) {
    return number_at(header + 20 + sizeof(uint32_t) * which);
}

// The first block has times of 4 bytes, and the second of 8.
static const uint8_t *block_end(const uint8_t *header, size_t width) {
    return header + HEADER_SIZE + count_of(header, UTC_FLAGS) + count_of(header, STANDARD_FLAGS) +
           count_of(header, LEAP_SECONDS) * (width + 4) + count_of(header, CHANGES) * (width + 1) +
           count_of(header, TYPES) * TYPE_SIZE + count_of(header, CHARACTERS);
}

static struct period find_in_file(const uint8_t *file, int64_t time) {
    const uint8_t *header = block_end(file, 4);
    const uint8_t *times = header + HEADER_SIZE;
    size_t changes = count_of(header, CHANGES);
    size_t passed = 0;
    for (size_t high = changes; passed < high;) {
        size_t middle = (passed + high) / 2;
        const uint8_t *at = times + 8 * middle;
        if ((int64_t)((uint64_t)number_at(at) << 32 | number_at(at + 4)) <= time) {
            passed = middle + 1;
        } else {
            high = middle;
        }
    }
    struct period period;
    const char *rule = (const char *)block_end(header, 8) + 1;
    if (passed == changes && follow_rule(rule, time, &period)) return period;

    // Each change has the number of a type. A type is an offset, a flag, and where its name starts.
    const uint8_t *numbers = times + 8 * changes;
    const uint8_t *types = numbers + changes;
    const uint8_t *type = types + (size_t)TYPE_SIZE * (passed ? numbers[passed - 1] : 0);
    const char *names = (const char *)types + TYPE_SIZE * count_of(header, TYPES);
    return (struct period){(int)number_at(type), type[4], names + type[5]};
}

// ---- TZ

// The value that is loaded, and the file that it names if any.
static char *zone;
static uint8_t *zone_file;

static uint8_t *read_zone_file(const char *name) {
    int32_t id = find_embedded(*name == '/' ? "" : ZONES, name, strlen(name));
    if (id < 0) return NULL;
    uint8_t *file = calloc(file_size(id) + HEADER_SIZE, 1);
    if (!file) return NULL;
    file_read(id, 0, file, file_size(id));
    // It must be of version 2 or later.
    if (memcmp(file, "TZif", 4) == 0 && file[4]) return file;
    free(file);
    return NULL;
}

static void load_zone(const char *name) {
    if (zone && strcmp(name, zone) == 0) return;
    free(zone);
    free(zone_file);
    zone = strdup(name);
    zone_file = read_zone_file(name);
    struct period unused;
    if (zone_file || follow_rule(name, 0, &unused) || strcmp(name, UTC.name) == 0) return;
    complain("warning: TZ names no zone in this module, so local time is UTC. "
             "If the name is right, build with --stdlib all.\n");
}

static struct period find_period(int64_t time) {
    if (zone_file) return find_in_file(zone_file, time);
    struct period period;
    return zone && follow_rule(zone, time, &period) ? period : UTC;
}

// With `is_local`, the time is a wall clock's. Ruby only takes that answer as a first guess.
void find_zone(int64_t time, int is_local, int *is_summer, int *offset, int *other,
               const char **name) REPLACES("__secs_to_zone");
void find_zone(int64_t time, int is_local, int *is_summer, int *offset, int *other,
               const char **name) {
    struct period period = UTC;
    const char *wanted = getenv("TZ");
    if (wanted && *wanted) {
        load_zone(wanted + (*wanted == ':'));
        period = find_period(time);
        if (is_local) period = find_period(time - period.offset);
    }
    if (is_summer) *is_summer = period.is_summer;
    if (offset) *offset = period.offset;
    if (other) *other = period.offset;
    if (name) *name = period.name;
}
