//! Gathers what it takes to compile and link a gem's C: clang, the headers, libc and Ruvy's additions.

use std::fs;
use std::path::Path;

use anyhow::{Context, Result};
use object::read::archive::ArchiveFile;
use ruvy_cc::{Compiler, STRICT, sysroot};
use ruvy_fetch::{CLANG, RUBY_HEADERS};

use crate::stdlib::{Files, below, write_all};
use crate::{headers, held, offer};

const ARCHIVES: [&str; 7] = [
    "wasm32-wasip1/libc.a",
    "wasm32-wasip1/libdl.a",
    "wasm32-wasip1/libwasi-emulated-getpid.a",
    "wasm32-wasip1/libwasi-emulated-mman.a",
    "wasm32-wasip1/libwasi-emulated-process-clocks.a",
    "wasm32-wasip1/libwasi-emulated-signal.a",
    "wasm32-unknown-wasip1/libclang_rt.builtins.a",
];

/// The engine has state that these would keep a second copy of.
const LEFT_OUT: [&str; 6] =
    ["dlmalloc.", "preopens.", "environ.", "__wasilibc_initialize_environ.", "atexit.", "ofl."];

pub struct Toolchain {
    /// By their paths below /usr.
    pub headers: Files,
    /// Each is in the directory of its group: `libc`, `api`, or a held gem or library.
    pub objects: Files,
    pub offer: String,
    /// The held gems' Ruby.
    pub library: Files,
    pub notices: Vec<u8>,
}

/// `functions` and `variables` are the tables of `symbols.rs`.
pub fn make(out: &Path, series: &str, functions: &str, variables: &str) -> Result<Toolchain> {
    compress_clang(out)?;
    let (include, gems) =
        (format!("include/ruby-{series}.0/"), format!("lib/ruby/gems/{series}.0/"));
    let shared_library = format!("lib/libruby.so.{series}.");
    let native = RUBY_HEADERS.unpack(|path| {
        let is_held = path.strip_prefix(&gems).is_some_and(held::is_of_a_gem);
        is_held || path.starts_with(&include) || path.starts_with(&shared_library)
    })?;
    let native = Files::from_iter(native);
    let (_, ruby) =
        below(&native, &shared_library).pop().context("the headers come with no libruby")?;

    let (mut objects, libc_names) = libc()?;
    let offer = offer::table(&ruby, &libc_names, functions, variables)?;
    let is_function = |name: &str| libc_names.iter().any(|own| own == name);
    let mut headers = headers::gather(below(&native, &include), series, &is_function)?;

    let directory = out.join("usr");
    write_all(&directory, &headers)?;
    let mut compiler = Compiler::default();
    let ruby_headers = directory.join(format!("local/include/ruby-{series}.0"));
    compiler.add_directory("arch", &ruby_headers.join(headers::ARCH))?;
    compiler.add_directory("include", &ruby_headers)?.add_directory("api", "guest/api".as_ref())?;
    let system = ["-O2", "-isystem", "arch", "-isystem", "include"];
    let flags = [&STRICT[..], &held::RUBY_FLAGS, &system].concat();
    objects.extend(held::compile(&compiler, "api", &compiler.sources("api"), &flags)?);

    let held = held::make(&out.join("held"), &mut compiler, below(&native, &gems))?;
    headers.extend(held.headers);
    objects.extend(held.objects);
    let in_engine = |(path, bytes)| (format!("/usr/local/{gems}{path}"), bytes);
    let library = held.ruby.into_iter().map(in_engine).collect();
    Ok(Toolchain { headers, objects, offer, library, notices: held.notices })
}

fn compress_clang(out: &Path) -> Result<()> {
    let path = out.join(format!("{}.zst", CLANG.sha256));
    println!("cargo::rustc-env=CLANG_PATH={}", path.display());
    if !path.exists() {
        let partial = out.join("clang.partial");
        fs::write(&partial, zstd::bulk::compress(&fs::read(ruvy_cc::clang())?, 9)?)?;
        fs::rename(partial, path)?;
    }
    Ok(())
}

/// Its members, and the names that they define.
fn libc() -> Result<(Files, Vec<String>)> {
    let (mut members, mut names) = (Files::new(), Vec::new());
    for path in ARCHIVES {
        let bytes = fs::read(sysroot().join("lib").join(path))?;
        let archive = ArchiveFile::parse(&*bytes)?;
        for symbol in archive.symbols()?.into_iter().flatten() {
            names.push(String::from_utf8_lossy(symbol?.name()).into_owned());
        }
        for member in archive.members() {
            let member = member?;
            let name = String::from_utf8_lossy(member.name());
            if !LEFT_OUT.iter().any(|start| name.starts_with(start)) {
                members
                    .push((format!("libc/{}-{name}", members.len()), member.data(&*bytes)?.into()));
            }
        }
    }
    Ok((members, names))
}
