// Moves cells between the tape and a Ruby Array, for ruvy/wit.rb. No Ruby code runs meanwhile.

#include "system.h"
#include "tape.h"

VALUE rb_ary_entry(VALUE array, long position);
VALUE rb_ary_push(VALUE array, VALUE item);
int64_t rb_big2ull(VALUE integer);
VALUE rb_ll2inum(int64_t number);
VALUE rb_ull2inum(uint64_t number);
VALUE rb_float_new(double number);
VALUE rb_str_new(const char *bytes, long length);

// An instance that has answered this many calls is taken to be one that lasts.
enum { ANSWERS_OF_A_LASTING_INSTANCE = 1000 };

static VALUE value_of(const struct cell *cell) {
    switch (cell->kind) {
    case CELL_SMALL:
    case CELL_SIGNED: return rb_ll2inum(cell->integer);
    case CELL_UNSIGNED: return rb_ull2inum(cell->integer);
    case CELL_FLOAT: return rb_float_new(cell->real);
    case CELL_BYTES: return rb_str_new(cell->bytes, (long)cell->length);
    case CELL_STRING: break;
    }
    // The host has checked that a string is UTF-8, so Ruby need not.
    VALUE string = rb_utf8_str_new(cell->bytes, (long)cell->length);
    bool is_plain = ascii_prefix(cell->bytes, cell->length) == cell->length;
    *(uintptr_t *)string |= is_plain ? NAMED("string.is_ascii") : NAMED("string.is_valid");
    return string;
}

static VALUE take_cells(VALUE array) {
    while (peek_cell()) rb_ary_push(array, value_of(next_cell()));
    return array;
}

// Each is an Integer of 64 bits, a Float or a String, so nothing here can raise.
static void give_cells(VALUE cells) {
    for (long position = 0;; position++) {
        VALUE value = rb_ary_entry(cells, position);
        if (value == Qnil) return;
        uintptr_t type = is_small_integer(value) ? 0 : flags_of(value) & NAMED("type.mask");
        if (is_small_integer(value)) {
            put_cell(from_integer(value), CELL_SMALL, 0);
        } else if (type == NAMED("type.string")) {
            put_cell((uintptr_t)string_bytes(value), CELL_STRING, string_length(value));
        } else if (type == NAMED("type.float")) {
            put_cell(FIELD(int64_t, value, "float.value"), CELL_FLOAT, 0);
        } else {
            put_cell(rb_big2ull(value), CELL_SIGNED, 0);
        }
    }
}

// The collector wants a fifth of each heap's first slots to be free, and until then allows more
// pages at each collection, which the busiest heap takes. An instance that lasts would keep
// growing.
static void settle_heaps(void) {
    size_t *first_slots = (size_t *)NAMED("at.first_slots");
    first_slots[1] = 4000;
    first_slots[2] = 1500;
    first_slots[3] = 1000;
    first_slots[4] = 500;
}

// Ruvy.arguments(array) fills the array, and returns it.
static VALUE native_arguments(VALUE, VALUE array) { return take_cells(array); }

// Ruvy.answer(cells). Their strings must live until the call returns.
static VALUE native_answer(VALUE, VALUE cells) {
    static uint32_t answers;
    begin_answer();
    give_cells(cells);
    if (++answers == ANSWERS_OF_A_LASTING_INSTANCE) settle_heaps();
    return Qnil;
}

// Ruvy.call_host(position, cells, array) fills the array with the result, and returns it.
static VALUE native_call_host(VALUE, VALUE position, VALUE cells, VALUE array) {
    begin_import();
    give_cells(cells);
    make_import(from_integer(position));
    take_cells(array);
    end_import();
    return array;
}

void define_cells(void) {
    define_native("arguments", native_arguments, 1);
    define_native("answer", native_answer, 1);
    define_native("call_host", native_call_host, 3);
}
