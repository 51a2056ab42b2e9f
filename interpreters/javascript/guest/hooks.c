// The two ways between C and the preludes: the hooks that they bind, and the natives that they get.

#include "glue.h"
#include "host.h"

JSContext *context;
JSRuntime *runtime;
JSValue hooks[HOOK_COUNT];
GLOBAL int has_work;
bool was_interrupted;

static NATIVE(bind) {
    hooks[JS_VALUE_GET_INT(given[0])] = JS_DupValue(context, given[1]);
    return JS_UNDEFINED;
}

void define_natives(void) {
    // Each with how many arguments it reads.
    const struct {
        JSCFunction *function;
        int arity;
    } natives[] = {
        [NATIVE_BIND] = {native_bind, 2},
        [NATIVE_WRITE] = {native_write, 2},
        [NATIVE_READ] = {native_read, 2},
        [NATIVE_ENCODE] = {native_encode, 1},
        [NATIVE_DECODE] = {native_decode, 1},
        [NATIVE_SYSTEM] = {native_system, 5},
        [NATIVE_FILE] = {native_file, 7},
        [NATIVE_COMPILE] = {native_compile, 3},
        [NATIVE_EVALUATE] = {native_evaluate, 1},
        [NATIVE_META] = {native_meta, 1},
        [NATIVE_NAMESPACE] = {native_namespace, 1},
        [NATIVE_DRAIN] = {native_drain, 0},
        [NATIVE_STATE] = {native_state, 1},
        [NATIVE_RESULT] = {native_result, 1},
        [NATIVE_JOB] = {native_job, 0},
        [NATIVE_LOG] = {native_log, 0},
        [NATIVE_EXCHANGE] = {native_exchange, 0},
        [NATIVE_ATOM] = {native_atom, 1},
    };
    JSValue list = JS_NewArray(context), global = JS_GetGlobalObject(context);
    for (size_t at = 0; at < sizeof natives / sizeof *natives; at++) {
        JSValue function = JS_NewCFunction(context, natives[at].function, "", natives[at].arity);
        JS_SetPropertyUint32(context, list, at, function);
    }
    JS_SetPropertyStr(context, global, "__natives", list);
    JS_FreeValue(context, global);
}

JSValue call_hook(enum hook hook, JSValue first, JSValue second, JSValue third) {
    return JS_Call(context, hooks[hook], JS_UNDEFINED, 3, (JSValue[]){first, second, third});
}

bool succeeded(JSValue result) {
    if (!JS_IsException(result)) return true;
    JS_SetMemoryLimit(runtime, 0);
    JSValue error = JS_GetException(context);
    call_hook(HOOK_FAIL, error, integer(was_interrupted), JS_UNDEFINED);
    JS_FreeValue(context, error);
    return false;
}

void exit_unless(bool has_succeeded) {
    if (!has_succeeded) proc_exit(1);
}

bool enter_hook(enum hook hook, JSValue argument) {
    return succeeded(call_hook(hook, argument, JS_UNDEFINED, JS_UNDEFINED));
}

int find_zone_offset(int64_t milliseconds, bool is_wall_time) REPLACES("env.zone_offset");
int find_zone_offset(int64_t milliseconds, bool is_wall_time) {
    if (!hooks[HOOK_ZONE_OFFSET]) return 0;
    int64_t seconds = milliseconds / 1000;
    JSValue high = integer((int32_t)(seconds >> 32)), low = integer((int32_t)seconds);
    // The hook never throws.
    return JS_VALUE_GET_INT(call_hook(HOOK_ZONE_OFFSET, high, low, integer(is_wall_time))) / 60;
}
