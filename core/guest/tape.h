// The values of a typed call, as a list of cells. A cell is a number, or the place of some bytes.
//
// | Type | Cells |
// |---|---|
// | A number, `bool`, `char`, an enum, flags, a handle | One number |
// | A string, a list of numbers | One place |
// | Another list | Its length, and then each item |
// | A record, a tuple | Each part |
// | A variant, an option, a result | The case's number, and then its payload if it has one |
#pragma once

#include "ruvy.h"

// interface/tape.rs has these two as well, for the bridge.
enum cell_kind { CELL_SMALL, CELL_SIGNED, CELL_UNSIGNED, CELL_FLOAT, CELL_STRING, CELL_BYTES };

struct cell {
    union {
        int64_t integer;
        double real;
        const char *bytes;
    };
    enum cell_kind kind;
    uint32_t length;
};

void put_cell(int64_t value, enum cell_kind kind, uint32_t length);
// The cell to read, or NULL after the last.
const struct cell *peek_cell(void);
const struct cell *next_cell(void);

// A guest calls these three in order: it puts the arguments after the first, and reads the result
// after the second. None of its own code may run in between.
void begin_import(void);
void make_import(uint32_t position);
void end_import(void);

// A guest calls this once it has read an export's arguments, and then puts the result.
void begin_answer(void);

// Bytes that last until the call has returned.
void *arena_take(size_t size);

// How many of the bytes are ASCII before any is not.
size_t ascii_prefix(const char *bytes, size_t length);
