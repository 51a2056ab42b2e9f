//! The kinds that the glue and the preludes know by number. Glue writes one as `{hook.fail}`, and
//! a prelude as `Hook.fail`.

use anyhow::{Context, Result};
use ruvy_core::kit::Names;

/// What the preludes `bind`. Each is a function, except the entry, which is a module, `topLevel`,
/// which is the promise of its evaluation, and `quick`, which is an array.
const HOOKS: &[&str] = &[
    "advance",
    "polish",
    "carry",
    "frames",
    "topLevel",
    "finish",
    "invoke",
    "fail",
    "resolve",
    "load",
    "rejected",
    "boot",
    "log",
    "entry",
    "zoneOffset",
    "audit",
    "quick",
    "conclude",
];

/// What `system` can do.
const CALLS: &[&str] = &[
    "variableRead",
    "variableWritten",
    "safePoint",
    "hurryJob",
    "frame",
    "loaded",
    "loadCount",
    "argumentSizes",
    "arguments",
    "environmentSizes",
    "environment",
    "clock",
    "random",
    "poll",
    "describe",
    "heapSize",
    "readBytecode",
    "fileFind",
    "fileKind",
    "fileSize",
    "fileRead",
    "tell",
    "effect",
    "work",
    "indent",
    "exit",
];

/// What `file` can do.
const FILE_CALLS: &[&str] = &[
    "prestat",
    "directoryName",
    "open",
    "close",
    "seek",
    "resize",
    "list",
    "status",
    "pathStatus",
    "makeDirectory",
    "removeDirectory",
    "unlink",
    "rename",
];

/// The kinds of node in a plan of `quick.wat`.
const QUICK: &[&str] =
    &["whole", "wide", "real", "text", "nothing", "truth", "choice", "option", "list", "record"];

/// Each `native_` function of the glue, with how many arguments it reads.
const NATIVES: [(&str, u32); 18] = [
    ("bind", 2),
    ("write", 2),
    ("read", 2),
    ("encode", 1),
    ("decode", 1),
    ("system", 5),
    ("file", 7),
    ("compile", 3),
    ("evaluate", 1),
    ("meta", 1),
    ("namespace", 1),
    ("drain", 0),
    ("state", 1),
    ("result", 1),
    ("job", 0),
    ("log", 0),
    ("exchange", 0),
    ("atom", 1),
];

/// How a prelude begins each kind of name.
const PREFIXES: [&str; 10] = [
    "Call.",
    "FileCall.",
    "Effect.",
    "Eval.",
    "Hook.",
    "Native.",
    "Outcome.",
    "Quick.",
    "State.",
    "Wasi.",
];

pub fn define(names: &mut Names) {
    names.number_off("hook", HOOKS);
    for (position, hook) in HOOKS.iter().enumerate() {
        names.define(&format!("hook.{hook}.offset"), 8 * position);
    }
    names.number_off("quick", QUICK);
    names.lay_out("node", 0, &[("kind", 4), ("size", 4), ("parts", 0)]);
    names.number_off("call", CALLS);
    names.number_off("fileCall", FILE_CALLS);
    names.number_off("native", &NATIVES.map(|(name, _)| name));
}

/// The WAT that adds each native function to `$list`.
pub fn native_definitions() -> String {
    let define = |(name, arity)| {
        format!(
            "(call $define (local.get $list) (i32.const {{native.{name}}}) (i32.const {{&native_{name}}}) (i32.const {arity}))"
        )
    };
    NATIVES.map(define).concat()
}

/// A prelude's source, with numbers in place of their names.
pub fn fill_in(source: &str, names: &Names) -> Result<String> {
    let is_word = |c: char| c.is_ascii_alphanumeric() || c == '_';
    let fill_word = |word: &str| {
        let name = word.trim_end_matches(|c| !is_word(c));
        if !PREFIXES.iter().any(|prefix| name.starts_with(prefix)) {
            return Ok(word.to_owned());
        }
        let value = names.text(&(name[..1].to_lowercase() + &name[1..]));
        Ok(value.context("a prelude names an unknown number")?.to_owned() + &word[name.len()..])
    };
    source.split_inclusive(|c| !is_word(c) && c != '.').map(fill_word).collect()
}
