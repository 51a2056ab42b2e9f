// Compiles and loads modules. modules.js is the other half.

#include <stdlib.h>
#include <string.h>

#include "glue.h"

static_assert(EVAL_MODULE == JS_EVAL_TYPE_MODULE && EVAL_COMPILE_ONLY == JS_EVAL_FLAG_COMPILE_ONLY);
static_assert(EVAL_LEAVE_IMPORTS == JS_EVAL_FLAG_UNUSED);

GLOBAL int reads_bytecode;

static JSModuleDef *module_of(JSValue compiled) {
    return JS_IsException(compiled) ? NULL : JS_VALUE_GET_PTR(compiled);
}

PATCHED JSValue read_bytecode(const uint8_t *bytes, size_t size) {
    return JS_ReadObject(context, bytes, size, JS_READ_OBJ_BYTECODE);
}

JSValue compile_file(const char *path) {
    int32_t id = file_find(path, strlen(path));
    size_t size = file_size(id);
    char *source = malloc(size + 1);
    if (!source) return JS_ThrowOutOfMemory(context);
    file_read(id, 0, source, size);
    source[size] = '\0';
    JSValue compiled = reads_bytecode
                           ? read_bytecode((uint8_t *)source, size)
                           : JS_Eval(context, source, size, path, EVAL_MODULE | EVAL_COMPILE_ONLY);
    free(source);
    return compiled;
}

// The preludes' own modules load before there is a hook to ask.
JSModuleDef *load_module(JSContext *, const char *path, void *) {
    if (!hooks[HOOK_LOAD]) return module_of(compile_file(path));
    JSValue name = JS_NewString(context, path);
    JSValue compiled = call_hook(HOOK_LOAD, name, JS_UNDEFINED, JS_UNDEFINED);
    JS_FreeValue(context, name);
    return module_of(compiled);
}

// Tells the build a prelude's path, and then its bytecode.
JSModuleDef *precompile_module(JSContext *, const char *path, void *) {
    enum {
        STRIPPED = JS_WRITE_OBJ_BYTECODE | JS_WRITE_OBJ_STRIP_SOURCE | JS_WRITE_OBJ_STRIP_DEBUG
    };
    JSValue compiled = compile_file(path);
    if (JS_IsException(compiled)) return NULL;
    size_t size;
    const uint8_t *bytecode = JS_WriteObject(context, &size, compiled, STRIPPED);
    tell(path, strlen(path));
    tell(bytecode, size);
    return module_of(compiled);
}

char *resolve_module(JSContext *, const char *importer, const char *specifier, void *) {
    JSValue from = JS_NewString(context, importer), name = JS_NewString(context, specifier);
    JSValue path = call_hook(HOOK_RESOLVE, from, name, JS_UNDEFINED);
    JS_FreeValue(context, from);
    JS_FreeValue(context, name);
    const char *text = JS_IsException(path) ? NULL : JS_ToCString(context, path);
    char *copy = text ? js_strdup(context, text) : NULL;
    JS_FreeCString(context, text);
    JS_FreeValue(context, path);
    return copy;
}

NATIVE(compile) {
    size_t size;
    const char *source = JS_ToCStringLen(context, &size, given[2]);
    const char *path = source ? JS_ToCString(context, given[0]) : NULL;
    int flags = JS_VALUE_GET_INT(given[1]);
    JSValue compiled = path ? JS_Eval(context, source, size, path, flags) : JS_EXCEPTION;
    JS_FreeCString(context, source);
    JS_FreeCString(context, path);
    return compiled;
}

NATIVE(evaluate) { return JS_EvalFunction(context, JS_DupValue(context, given[0])); }

NATIVE(meta) { return JS_GetImportMeta(context, module_of(given[0])); }

NATIVE(namespace) { return JS_GetModuleNamespace(context, module_of(given[0])); }
