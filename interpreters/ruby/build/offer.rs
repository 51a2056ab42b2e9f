//! Lists what of the engine a gem may use: that which a native Ruby and libc would give it.

use std::collections::{BTreeMap, HashSet};

use anyhow::{Result, ensure};
use object::read::elf::ElfFile64;
use object::{Endianness, Object, ObjectSymbol};

/// libc's other variables are laid out by its version, so a gem has its own copy of those.
const LIBC_VARIABLES: [&str; 5] =
    ["errno", "__wasilibc_environ", "__stdin_FILE", "__stdout_FILE", "__stderr_FILE"];

/// How the names of the functions begin that read the locale, which is in one of those.
const OF_THE_LOCALE: [&str; 4] = ["__ctype_get_mb", "btowc", "mb", "wc"];

/// What CRuby has for a platform that lacks it.
const STAND_INS: [&str; 2] = ["ruby/missing/", "ruby/wasm/missing.c"];

/// Through these, WASI's calls reach Ruvy's files.
const WASI_CALLS: &str = "__imported_wasi_snapshot_preview1_";

/// `guest/api` uses these too.
const INTERNALS: [&str; 3] = ["rb_ec_stack_check", "rb_exec_recursive_outer_mid", "rb_gvar_get"];

/// The glue has these, for `guest/api` and `guest/include`.
const GLUE: [&str; 4] = ["__cxa_atexit", "ruvy_jump_buffer", "ruvy_longjmp", "setjmp"];

/// Returns rows of a name and, for a variable, its address. `ruby` is a native libruby.
pub fn table(ruby: &[u8], libc: &[String], functions: &str, variables: &str) -> Result<String> {
    let ruby = ElfFile64::<Endianness>::parse(ruby)?;
    let exports = ruby.dynamic_symbols().filter(|symbol| symbol.is_definition());
    let api = HashSet::<&str>::from_iter(exports.flat_map(|symbol| symbol.name()).chain(INTERNALS));
    let libc = HashSet::<&str>::from_iter(libc.iter().map(String::as_str));

    let (mut rows, mut seen) = (BTreeMap::new(), HashSet::new());
    for [_, file, name] in columns(functions) {
        let is_of_the_locale = OF_THE_LOCALE.iter().any(|start| name.starts_with(start));
        let is_libc = libc.contains(name) && !file.starts_with("ruby/") && !is_of_the_locale;
        let is_stand_in = STAND_INS.iter().any(|start| file.starts_with(start));
        // A name stands for the first function that has it.
        if seen.insert(name)
            && (api.contains(name) || is_libc || is_stand_in || name.starts_with(WASI_CALLS))
        {
            rows.insert(name, "");
        }
    }
    for [address, _, name, file] in columns(variables) {
        let is_libc = LIBC_VARIABLES.contains(&name) && file.starts_with("wasisdk:");
        if is_libc || api.contains(name) && file.starts_with("ruby/") {
            let is_alone = rows.insert(name, address).is_none_or(|other| other == address);
            ensure!(is_alone, "the engine has `{name}` twice");
        }
    }
    for name in LIBC_VARIABLES.iter().chain(&INTERNALS).chain(&["malloc", "rb_cObject"]) {
        ensure!(rows.contains_key(name), "the engine has no `{name}`");
    }
    rows.extend(GLUE.map(|name| (name, "")));
    rows.insert("environ", rows["__wasilibc_environ"]);
    Ok(rows.iter().map(|(name, address)| format!("{name}\t{address}\n")).collect())
}

fn columns<const N: usize>(table: &str) -> impl Iterator<Item = [&str; N]> {
    table.lines().filter_map(|line| Vec::from_iter(line.split('\t')).try_into().ok())
}
