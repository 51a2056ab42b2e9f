//! The headers that a gem sees. Ruby's are a native Ruby's, with a `config.h` that fits the engine.

use std::fs;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use ruvy_cc::sysroot;

use crate::stdlib::Files;

/// The directory of what is for one platform, as the engine's rbconfig.rb names it.
pub const ARCH: &str = "wasm32-wasi";

const LIBC: &str = "wasm32-wasip1";

/// How those of clang's own headers begin that are not for another processor.
const PORTABLE: [&str; 9] = [
    "std",
    "__std",
    "__float_",
    "float.h",
    "inttypes.h",
    "iso646.h",
    "limits.h",
    "tgmath.h",
    "varargs.h",
];

/// What has another value on wasm32.
const CHANGED: [(&str, &str); 24] = [
    ("SIZEOF_LONG", "4"),
    ("SIZEOF_VOIDP", "4"),
    ("SIZEOF_SIZE_T", "4"),
    ("SIZEOF_SSIZE_T", "4"),
    ("SIZEOF_PTRDIFF_T", "4"),
    ("SIZEOF_INTPTR_T", "4"),
    ("SIZEOF_UINTPTR_T", "4"),
    ("SIZEOF_STRUCT_STAT_ST_INO", "SIZEOF_LONG_LONG"),
    ("TIMET2NUM(v)", "LL2NUM(v)"),
    ("NUM2TIMET(v)", "NUM2LL(v)"),
    ("PRI_TIMET_PREFIX", "PRI_LL_PREFIX"),
    ("OFFT2NUM(v)", "LL2NUM(v)"),
    ("NUM2OFFT(v)", "NUM2LL(v)"),
    ("PRI_OFFT_PREFIX", "PRI_LL_PREFIX"),
    ("DEVT2NUM(v)", "ULL2NUM(v)"),
    ("NUM2DEVT(v)", "NUM2ULL(v)"),
    ("PRI_DEVT_PREFIX", "PRI_LL_PREFIX"),
    ("FUNC_UNOPTIMIZED(x)", "x"),
    ("FUNC_MINIMIZED(x)", "x"),
    ("RUBY_PLATFORM", "\"wasm32-wasi\""),
    ("THREAD_IMPL_H", "\"thread_none.h\""),
    ("THREAD_IMPL_SRC", "\"thread_none.c\""),
    ("USE_YJIT", "0"),
    ("USE_ZJIT", "0"),
];

/// Parts of the names of what is for threads, processes, Linux or GCC.
const DROPPED: [&str; 19] = [
    "THREAD",
    "_REENTRANT",
    "RLIM",
    "CLOCKID",
    "CONTEXT",
    "COROUTINE",
    "JMP",
    "ELF",
    "IOCTL",
    "STACK_END",
    "SPT_",
    "POSIX_SIGNAL",
    "_OVERFLOW_P",
    "COPY_FILE",
    "UNALIGNED",
    "CRYPT_DATA",
    "HAVE_DL",
    "DECL_SYS_NERR",
    "LOAD_RELATIVE",
];

/// How the names begin that tell of the language, and of no header or function.
const LANGUAGE: [&str; 17] = [
    "ALLOCA",
    "ATTRIBUTE_",
    "BUILTIN_",
    "DECL_",
    "FUNC_WEAK",
    "GCC_",
    "ISFINITE",
    "LONG_LONG",
    "NULLPTR",
    "SIGNBIT",
    "STMT_",
    "STRUCT_",
    "TM_ZONE",
    "TYPEOF",
    "VA_ARGS",
    "_",
    "GNU_QSORT_R",
];

/// `ruby` is a native Ruby's, and `is_function` says what libc has. The paths are below /usr.
pub fn gather(ruby: Files, series: &str, is_function: &dyn Fn(&str) -> bool) -> Result<Files> {
    let mut files = Files::new();
    read_all(&sysroot().join("include"), "include", &mut files)?;
    files.retain(|(path, _)| {
        let name = &path["include/".len()..];
        name.starts_with(LIBC) || PORTABLE.iter().any(|start| name.starts_with(start))
    });
    let is_header = |name: &str| {
        let fits = |path: &str| path.replace(['/', '.'], "_") == name;
        let roots = ["include/".to_owned(), format!("include/{LIBC}/")];
        files
            .iter()
            .any(|(path, _)| roots.iter().any(|root| path.strip_prefix(root).is_some_and(fits)))
    };
    let (native, portable): (Files, Files) =
        ruby.into_iter().partition(|(path, _)| path.starts_with("x86_64-linux/"));
    let native = native.iter().find(|(path, _)| path.ends_with("/ruby/config.h"));
    let config = str::from_utf8(&native.context("the headers have no config.h")?.1)?;
    let config = fit(config, &|name| is_header(name) || is_function(name))?;

    let root = format!("local/include/ruby-{series}.0");
    files.extend(portable.into_iter().map(|(path, text)| (format!("{root}/{path}"), text)));
    files.push((format!("{root}/{ARCH}/ruby/config.h"), config.into()));
    read_all("guest/include".as_ref(), &format!("{root}/{ARCH}"), &mut files)?;
    Ok(files)
}

/// `is_there` takes the name of a function or a header, as C would have it in an identifier.
fn fit(config: &str, is_there: &dyn Fn(&str) -> bool) -> Result<String> {
    let (mut out, mut changed) = (String::new(), 0);
    for line in config.lines() {
        let name = line.strip_prefix("#define ").and_then(|rest| rest.split(' ').next());
        let name = name.unwrap_or_default();
        let is_absent = name.strip_prefix("HAVE_").is_some_and(|what| {
            let is_language = LANGUAGE.iter().any(|start| what.starts_with(start));
            !is_language && !what.ends_with("_T") && !is_there(&what.to_lowercase())
        });
        if let Some((_, value)) = CHANGED.iter().find(|(own, _)| *own == name) {
            out += &format!("#define {name} {value}\n");
            changed += 1;
        } else if !is_absent && !DROPPED.iter().any(|part| name.contains(part)) {
            out += &format!("{line}\n");
        }
    }
    ensure!(changed == CHANGED.len(), "config.h does not define all that is to be changed");
    Ok(out)
}

fn read_all(directory: &Path, name: &str, files: &mut Files) -> Result<()> {
    let mut paths = Vec::from_iter(fs::read_dir(directory)?.flatten().map(|entry| entry.path()));
    paths.sort();
    for path in paths {
        let own = format!("{name}/{}", path.file_name().unwrap_or_default().display());
        if !path.is_dir() {
            files.push((own, fs::read(path)?));
        } else if !own.ends_with("/c++") {
            read_all(&path, &own, files)?;
        }
    }
    Ok(())
}
