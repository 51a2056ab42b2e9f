// Moves cells between the tape and an array, for preludes/javascript/wit.

#include "glue.h"

// A string's own characters begin within this many bytes of it, and those of another block do not.
enum { STRING_HEAD = 24 };

JSValue value_of_cell(const struct cell *cell) {
    switch (cell->kind) {
    case CELL_SMALL: return JS_NewInt64(context, cell->integer);
    case CELL_SIGNED: return JS_NewBigInt64(context, cell->integer);
    case CELL_UNSIGNED: return JS_NewBigUint64(context, cell->integer);
    case CELL_FLOAT: return JS_NewNumber(context, cell->real);
    case CELL_STRING: return JS_NewStringLen(context, cell->bytes, cell->length);
    case CELL_BYTES: return JS_NewUint8ArrayCopy(context, (uint8_t *)cell->bytes, cell->length);
    }
    __builtin_unreachable();
}

// ASCII that is kept is read where it is. Anything else has been converted, and is about to be
// freed.
bool give_string(JSValue string, bool is_kept) {
    size_t length;
    const char *text = utf8_of(string, &length), *place = text;
    if (!text) return false;
    if (!is_kept || (uintptr_t)text - (uintptr_t)JS_VALUE_GET_PTR(string) > STRING_HEAD) {
        place = __builtin_memcpy(arena_take(length), text, length);
    }
    put_cell((uintptr_t)place, CELL_STRING, length);
    JS_FreeCString(context, text);
    return true;
}

// It is a number, a BigInt, a string or a Uint8Array, and outlives the call.
static bool give_cell(JSValue value) {
    struct cell cell = {.integer = JS_VALUE_GET_INT(value), .kind = CELL_SMALL};
    if (JS_IsString(value)) return give_string(value, true);
    if (JS_IsObject(value)) {
        size_t length;
        cell.integer = (uintptr_t)JS_GetUint8Array(context, &length, value);
        cell.kind = CELL_BYTES;
        cell.length = length;
    } else if (JS_IsBigInt(value)) {
        JS_ToBigInt64(context, &cell.integer, value);
        cell.kind = CELL_SIGNED;
    } else {
        JS_ToFloat64(context, &cell.real, value);
        cell.kind = CELL_FLOAT;
    }
    put_cell(cell.integer, cell.kind, cell.length);
    return true;
}

static bool give_cells(JSValue array) {
    for (uint32_t position = 0;; position++) {
        JSValue value = JS_GetPropertyUint32(context, array, position);
        if (JS_VALUE_GET_TAG(value) == JS_TAG_INT) {
            put_cell(JS_VALUE_GET_INT(value), CELL_SMALL, 0);
            continue;
        }
        if (JS_IsUndefined(value)) return true;
        // The array keeps it alive.
        JS_FreeValue(context, value);
        if (!give_cell(value)) return false;
    }
}

static JSValue take_cells(void) {
    JSValue array = JS_NewArray(context);
    const struct cell *cell;
    for (uint32_t position = 0; !JS_IsException(array) && (cell = next_cell()); position++) {
        JSValue value = value_of_cell(cell);
        if (JS_IsException(value) || JS_SetPropertyUint32(context, array, position, value) < 0) {
            JS_FreeValue(context, array);
            return JS_EXCEPTION;
        }
    }
    return array;
}

// exchange() returns an export's arguments. exchange(cells) answers, and their strings must live
// until the call returns. exchange(cells, position) returns the result of an import.
NATIVE(exchange) {
    if (count == 0) return take_cells();
    if (count == 1) {
        begin_answer();
        return give_cells(given[0]) ? JS_UNDEFINED : JS_EXCEPTION;
    }
    JSValue result = JS_EXCEPTION;
    begin_import();
    if (give_cells(given[0])) {
        make_import(JS_VALUE_GET_INT(given[1]));
        result = take_cells();
    }
    end_import();
    return result;
}

// The engine's number for a text, which lasts for good.
NATIVE(atom) { return integer((int32_t)JS_ValueToAtom(context, given[0])); }
