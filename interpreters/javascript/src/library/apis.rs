//! Every API that a module has only if its program can reach it.

/// Each list is of names apart by spaces.
#[derive(Clone, Copy)]
pub struct Api {
    pub name: &'static str,
    /// The prelude that defines it.
    pub file: &'static str,
    pub globals: &'static str,
    /// Node's modules that it is.
    pub modules: &'static str,
    /// Properties and strings that bring it in, if the module has the prelude `beside`.
    pub words: &'static str,
    pub beside: &'static str,
}

const fn api(name: &'static str, file: &'static str) -> Api {
    Api { name, file, globals: "", modules: "", words: "", beside: "boot.js" }
}

impl Api {
    const fn globals(self, globals: &'static str) -> Self {
        Self { globals, ..self }
    }

    const fn modules(self, modules: &'static str) -> Self {
        Self { modules, ..self }
    }

    const fn words(self, words: &'static str) -> Self {
        Self { words, ..self }
    }

    const fn beside(self, beside: &'static str) -> Self {
        Self { beside, ..self }
    }
}

pub const COMMONJS: Api = api("CommonJS", "commonjs.js");

/// These need a world, so `--stdlib all` alone does not bring them.
pub const HTTP: Api = api("HTTP", "http/handler.js");
pub const FETCH: Api = api("fetch", "http/fetch.js");
pub const WORLD: Api = api("WIT", "wit/world.js");

/// Globals that are kept whenever code may look one up by a computed name.
pub const ALWAYS_REACHABLE: &str = "Javy TextDecoder crypto process structuredClone";

/// An API is charged for what it imports, so each comes after those that it uses.
pub const APIS: &[Api] = &[
    COMMONJS,
    api("Javy", "javy.js").globals("Javy"),
    api("call sites", "call_sites.js").words("prepareStackTrace"),
    api("console.table", "web/table.js").words("table"),
    api("structuredClone", "web/clone.js").globals("structuredClone"),
    api("TextDecoder", "web/encoding.js").globals("TextDecoder TextEncoder"),
    api("encodings", "web/encodings.js").beside("web/encoding.js"),
    api("CJK encodings", "web/multibyte.js").beside("web/encoding.js"),
    api("navigator", "web/navigator.js").globals("navigator fetch reportError"),
    api("EventTarget", "web/events.js").globals("Event EventTarget CustomEvent ErrorEvent MessageEvent PromiseRejectionEvent"),
    api("AbortController", "web/abort.js").globals("AbortController AbortSignal"),
    api("MessageChannel", "web/messages.js").globals("MessageChannel MessagePort"),
    api("URL", "web/url.js").globals("URL URLSearchParams"),
    api("URLPattern", "web/url_pattern.js").globals("URLPattern"),
    api("Blob", "web/blob.js").globals("Blob File").words("Blob File").beside("node/buffer.js"),
    api("FormData", "web/form_data.js").globals("FormData"),
    api("Headers", "web/headers.js").globals("Headers"),
    api("Request", "web/http.js").globals("Request Response"),
    api("web streams", "web/streams.js")
        .globals(
            "ByteLengthQueuingStrategy CountQueuingStrategy ReadableByteStreamController ReadableStream ReadableStreamBYOBReader \
             ReadableStreamBYOBRequest ReadableStreamDefaultController ReadableStreamDefaultReader TextDecoderStream TextEncoderStream \
             TransformStream TransformStreamDefaultController WritableStream WritableStreamDefaultController WritableStreamDefaultWriter",
        )
        .modules("stream/web")
        .words("stream body")
        .beside("web/blob.js"),
    api("CompressionStream", "web/compression.js").globals("CompressionStream DecompressionStream"),
    api("fetch integrity", "web/integrity.js").words("integrity").beside(FETCH.file),
    api("crypto", "web/crypto.js").globals("crypto Crypto"),
    api("crypto.subtle", "web/subtle.js").globals("CryptoKey SubtleCrypto").words("subtle").beside("web/crypto.js"),
    api("node:events", "node/events.js").modules("events"),
    api("process", "node/process.js").globals("process").modules("process"),
    api("Buffer", "node/buffer.js").globals("Buffer").modules("buffer"),
    api("node:path", "node/path.js").modules("path path/posix"),
    api("node:os", "node/os.js").modules("os tty"),
    api("node:timers", "node/timers.js").modules("timers timers/promises perf_hooks console"),
    api("node:module", "node/module.js").modules("module"),
    api("node:util", "node/util.js").modules("util util/types"),
    api("util.parseArgs", "node/parse_args.js").words("parseArgs").beside("node/util.js"),
    api("node:assert", "node/assert.js").modules("assert assert/strict"),
    api("node:string_decoder", "node/string_decoder.js").modules("string_decoder"),
    api("node:querystring", "node/querystring.js").modules("querystring"),
    api("node:url", "node/url.js").modules("url"),
    api("node:crypto", "node/crypto.js").modules("crypto"),
    api("node:stream", "node/stream.js").modules("stream stream/promises stream/consumers"),
    api("node:readline", "node/readline.js").modules("readline readline/promises"),
    api("process.stdin", "node/stdin.js").words("stdin").beside("node/process.js"),
    api("node:fs", "node/fs.js").modules("fs"),
    api("node:fs/promises", "node/fs_promises.js").modules("fs/promises").words("promises").beside("node/fs.js"),
    api("file streams", "node/fs_streams.js").words("createReadStream createWriteStream").beside("node/fs.js"),
    api("local time", "intl/local_time.js").words("getDate getDay getHours getTimezoneOffset"),
    api("Intl", "intl/intl.js").globals("Intl"),
    api("Intl.PluralRules", "intl/plural.js").words("PluralRules"),
    api("Intl.NumberFormat", "intl/number.js").words("NumberFormat toLocaleString"),
    api("Intl.DateTimeFormat", "intl/date.js").words("DateTimeFormat toLocaleString toLocaleDateString toLocaleTimeString"),
    api("Intl.RelativeTimeFormat", "intl/relative_time.js").words("RelativeTimeFormat"),
    api("Intl.ListFormat", "intl/list.js").words("ListFormat"),
    api("Intl.Collator", "intl/collator.js").words("Collator localeCompare"),
    api("Intl.Segmenter", "intl/segmenter.js").words("Segmenter"),
    api("locale case", "intl/case.js").words("toLocaleLowerCase toLocaleUpperCase"),
];

/// Whether Ruvy has all that a package is likely to use of a module, named with `node:`.
pub fn is_whole_module(name: &str) -> bool {
    let name = name.trim_start_matches("node:");
    name != "crypto" && APIS.iter().any(|api| api.modules.split(' ').any(|own| own == name))
}
