// Calls an export whose types are plain, with no JavaScript but the program's own. One call in
// JavaScript costs as much as converting a small record does here.
//
// preludes/javascript/wit/quick.js writes the plans. Whatever they do not cover goes to the
// `conclude` hook: an error, a promise, work that is left, or a value that may not suit its type.

#include "glue.h"

// | Kind | Parts |
// |---|---|
// | An integer | The least and the most that it takes here |
// | A float | Its bits |
// | A choice | Each case's atom |
// | An option, a list | The node of what it holds |
// | A record | Each field's atom, and then its node |
struct node {
    enum quick kind;
    uint32_t size;
    int32_t parts[];
};

// The export that was last called with a plan. A plan is the count of its parameters, their nodes,
// whether it can fail, and the result's node.
static struct {
    int position;
    const int32_t *plan;
    JSValue callee, receiver;
    // The host reads a string that is the whole result after the call returns.
    JSValue result;
} last = {.position = -1};

static const void *after(const struct node *node) { return (const char *)node + node->size; }

static const struct node *node_at(const int32_t *word) { return (const struct node *)word; }

// An element that its array keeps alive.
static JSValue held(JSValue array, uint32_t position) {
    JSValue element = JS_GetPropertyUint32(context, array, position);
    JS_FreeValue(context, element);
    return element;
}

// The hook has each export's plan, function and receiver, which never change.
static bool find_plan(int position) {
    JSValue table = hooks[HOOK_QUICK], plan = table ? held(table, 3 * position) : JS_UNDEFINED;
    if (JS_IsUndefined(plan)) return false;
    size_t size;
    last.position = position;
    last.plan = (const int32_t *)JS_GetUint8Array(context, &size, plan);
    last.callee = held(table, 3 * position + 1);
    last.receiver = held(table, 3 * position + 2);
    return true;
}

// Only memory can be lacking, and that fails the call.
static JSValue made(JSValue value) {
    if (JS_IsException(value)) exit_unless(succeeded(value));
    return value;
}

static void expect_stored(int status) {
    if (status < 0) made(JS_EXCEPTION);
}

static uint32_t next_number(void) { return (uint32_t)next_cell()->integer; }

static JSValue take(const struct node *node) {
    switch (node->kind) {
    case QUICK_NOTHING: return JS_UNDEFINED;
    case QUICK_TRUTH: return JS_NewBool(context, next_number());
    case QUICK_CHOICE: return made(JS_AtomToString(context, node->parts[next_number()]));
    case QUICK_OPTION: return next_number() ? take(node_at(node->parts)) : JS_UNDEFINED;
    case QUICK_LIST: {
        JSValue list = made(JS_NewArray(context));
        for (uint32_t position = 0, count = next_number(); position < count; position++) {
            expect_stored(
                JS_SetPropertyUint32(context, list, position, take(node_at(node->parts))));
        }
        return list;
    }
    case QUICK_RECORD: {
        JSValue record = made(JS_NewObject(context));
        for (const int32_t *field = node->parts; field != after(node);) {
            JSValue value = take(node_at(field + 1));
            expect_stored(JS_DefinePropertyValue(context, record, *field, value, JS_PROP_C_W_E));
            field = after(node_at(field + 1));
        }
        return record;
    }
    default: return made(value_of_cell(next_cell()));
    }
}

static void put_small(int32_t number) { put_cell(number, CELL_SMALL, 0); }

static bool give(const struct node *node, JSValue value, bool is_kept);

static bool give_part(const struct node *node, JSValue part) {
    bool suits = give(node, made(part), false);
    if (JS_VALUE_HAS_REF_COUNT(part)) JS_FreeValue(context, part);
    return suits;
}

__attribute__((noinline)) static bool give_real(const struct node *node, JSValue value) {
    struct cell cell;
    if (!JS_IsNumber(value)) return false;
    JS_ToFloat64(context, &cell.real, value);
    put_cell(cell.integer, CELL_FLOAT, 0);
    return node->parts[0] == 64 || __builtin_fabs(cell.real) < 0x1p127;
}

static bool give_choice(const struct node *node, JSValue value) {
    if (JS_VALUE_GET_TAG(value) != JS_TAG_STRING) return false;
    JSAtom atom = JS_ValueToAtom(context, value);
    JS_FreeAtom(context, atom);
    for (int32_t position = 0; &node->parts[position] != after(node); position++) {
        if ((JSAtom)node->parts[position] != atom) continue;
        put_small(position);
        return true;
    }
    return false;
}

__attribute__((noinline)) static bool give_list(const struct node *node, JSValue list) {
    int64_t length;
    if (!JS_IsArray(list)) return false;
    JS_GetLength(context, list, &length);
    put_small((int32_t)length);
    for (uint32_t position = 0; position < (uint32_t)length; position++) {
        JSValue item = JS_GetPropertyUint32(context, list, position);
        if (!give_part(node_at(node->parts), item)) return false;
    }
    return true;
}

static bool give_record(const struct node *node, JSValue record) {
    if (!JS_IsObject(record)) return false;
    for (const int32_t *field = node->parts; field != after(node);) {
        if (!give_part(node_at(field + 1), JS_GetProperty(context, record, *field))) return false;
        field = after(node_at(field + 1));
    }
    return true;
}

// Returns whether the value plainly suits the node. One that `is_kept` outlives the call.
static bool give(const struct node *node, JSValue value, bool is_kept) {
    int32_t tag = JS_VALUE_GET_TAG(value), number = JS_VALUE_GET_INT(value);
    switch (node->kind) {
    case QUICK_WHOLE:
    case QUICK_WIDE:
        put_small(number);
        return tag == (node->kind == QUICK_WIDE ? JS_TAG_SHORT_BIG_INT : JS_TAG_INT) &&
               number >= node->parts[0] && number <= node->parts[1];
    case QUICK_REAL: return give_real(node, value);
    case QUICK_TEXT: return JS_IsString(value) && give_string(value, is_kept);
    case QUICK_NOTHING: return true;
    case QUICK_TRUTH: put_small(number); return tag == JS_TAG_BOOL;
    case QUICK_CHOICE: return give_choice(node, value);
    case QUICK_OPTION: {
        bool is_present = tag != JS_TAG_UNDEFINED && tag != JS_TAG_NULL;
        put_small(is_present);
        return !is_present || give(node_at(node->parts), value, is_kept);
    }
    case QUICK_LIST: return give_list(node, value);
    case QUICK_RECORD: return give_record(node, value);
    }
    __builtin_unreachable();
}

bool invoke_quickly(int position) {
    if (position != last.position && !find_plan(position)) return false;
    int count = last.plan[0];
    const int32_t *next = last.plan + 1;
    JSValue arguments[count + 1];
    for (int each = 0; each < count; each++, next = after(node_at(next))) {
        arguments[each] = take(node_at(next));
    }
    JSValue value = JS_Call(context, last.callee, last.receiver, count, arguments);
    bool threw = JS_IsException(value), can_fail = next[0];
    if (threw) value = JS_GetException(context);
    for (int each = 0; each < count; each++) JS_FreeValue(context, arguments[each]);
    JS_FreeValue(context, last.result);
    last.result = value;

    if (!threw && !has_work && !JS_IsJobPending(runtime) && !JS_IsPromise(value)) {
        begin_answer();
        if (can_fail) put_small(0);
        if (give(node_at(next + 1), value, true)) return true;
    }
    exit_unless(succeeded(call_hook(HOOK_CONCLUDE, integer(position), value, integer(threw))));
    return true;
}
