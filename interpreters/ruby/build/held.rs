//! Compiles the C that Ruvy holds for programs: that of two of Ruby's own gems, SQLite and zlib.

use std::fs;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use ruvy_cc::{Compiler, STRICT};
use ruvy_fetch::{SQLITE, ZLIB};

use crate::stdlib::{Files, below, write_all};

/// What the engine's rbconfig.rb gives every extension.
pub const RUBY_FLAGS: [&str; 6] = [
    "-Iarch",
    "-Iinclude",
    "-D_WASI_EMULATED_GETPID",
    "-D_WASI_EMULATED_MMAN",
    "-D_WASI_EMULATED_PROCESS_CLOCKS",
    "-D_WASI_EMULATED_SIGNAL",
];

/// Each gem, the directory of its C, and its licence.
const GEMS: [(&str, &str, &str); 2] =
    [("bigdecimal", "ext/bigdecimal/", "LICENSE"), ("racc", "ext/racc/cparse/", "BSDL")];

/// The features are those of the SQLite that the sqlite3 gem builds for itself.
const SQLITE_FLAGS: [&str; 17] = [
    "-Os",
    "-w",
    "-D_WASI_EMULATED_MMAN",
    "-DHAVE_LOCALTIME_R",
    "-DHAVE_USLEEP",
    "-DSQLITE_DEFAULT_WAL_SYNCHRONOUS=1",
    "-DSQLITE_ENABLE_DBPAGE_VTAB",
    "-DSQLITE_ENABLE_DBSTAT_VTAB",
    "-DSQLITE_ENABLE_FTS4",
    "-DSQLITE_ENABLE_FTS5",
    "-DSQLITE_ENABLE_MATH_FUNCTIONS",
    "-DSQLITE_ENABLE_PERCENTILE",
    "-DSQLITE_ENABLE_RTREE",
    "-DSQLITE_EXTRA_INIT=ruvy_start_sqlite",
    "-DSQLITE_USE_URI",
    "-DSQLITE_MAX_MMAP_SIZE=0",
    // A module may have no directory to write in.
    "-DSQLITE_TEMP_STORE=2",
];

const SQLITE_NOTICE: &str = "SQLite is in the public domain.\n";
const CLANG_NOTICE: &str = "clang, its headers and compiler-rt are under the Apache License 2.0 \
    with LLVM Exceptions.\nThe exceptions waive this notice for what they put into a module.\n\n";

#[derive(Default)]
pub struct Held {
    /// By their paths below /usr.
    pub headers: Files,
    pub objects: Files,
    /// By their paths in a gem home.
    pub ruby: Files,
    pub notices: Vec<u8>,
}

/// Whether a path in a gem home is of one of the gems.
pub fn is_of_a_gem(path: &str) -> bool {
    let name = path.strip_prefix("gems/").or(path.strip_prefix("specifications/"));
    name.is_some_and(|name| GEMS.iter().any(|(gem, ..)| name.starts_with(&format!("{gem}-"))))
}

/// `compiler` sees Ruby's headers, and `home` is what a gem home has of the gems.
pub fn make(directory: &Path, compiler: &mut Compiler, home: Files) -> Result<Held> {
    let mut held = Held::default();
    for (gem, source, license) in GEMS {
        let own = Files::from_iter(home.iter().filter_map(|(path, bytes)| {
            let (_, path) = path.strip_prefix(&format!("gems/{gem}-"))?.split_once('/')?;
            Some((path.to_owned(), bytes.clone()))
        }));
        held.add_notice(&format!("{gem}, in modules that use it"), file(&own, license)?);
        let mut files = below(&own, source);
        // The package has what extconf.rb found on x86-64, of which one header is not for Wasm.
        let found = str::from_utf8(file(&files, "extconf.h")?)?.replace("HAVE_X86", "LACKS_X86");
        files.push(("extconf.h".into(), found.into()));
        let flags = [&RUBY_FLAGS[..], &["-O2", "-w", "-DRUBY_EXTCONF_H=\"extconf.h\""]].concat();
        held.add(directory, compiler, gem, &files, &flags)?;
    }
    let is_ruby =
        |path: &str| path.starts_with("spec") || path.contains("/lib/") && path.ends_with(".rb");
    held.ruby = home.into_iter().filter(|(path, _)| is_ruby(path)).collect();

    let zlib = Files::from_iter(
        ZLIB.unpack(|path| path.starts_with("src/zlib/") || path.starts_with("LIC"))?,
    );
    held.add_notice(
        "The C compiler, in Ruvy itself",
        &[CLANG_NOTICE.as_bytes(), file(&zlib, "LICENSE-APACHE")?].concat(),
    );
    let zlib = below(&zlib, "src/zlib/");
    held.add_notice("zlib, in modules whose gems use it", file(&zlib, "LICENSE")?);
    held.add_headers(&zlib, &["zconf.h", "zlib.h"])?;
    held.add(directory, compiler, "z", &zlib, &["-O2", "-w", "-DHAVE_UNISTD_H"])?;

    let sqlite = Files::from_iter(SQLITE.unpack(|path| path.starts_with("sqlite3/sqlite3"))?);
    let sqlite = below(&sqlite, "sqlite3/");
    held.add_notice("SQLite, in modules whose gems use it", SQLITE_NOTICE.as_bytes());
    held.add_headers(&sqlite, &["sqlite3.h", "sqlite3ext.h"])?;
    held.add(directory, compiler, "sqlite3", &sqlite, &SQLITE_FLAGS)?;
    let locking = compiler.add_directory("locking", "guest/sqlite".as_ref())?.sources("locking");
    let objects =
        compile(compiler, "locking", &locking, &[&STRICT[..], &["-Os", "-Isqlite3"]].concat())?;
    held.objects
        .extend(objects.into_iter().map(|(path, object)| (format!("sqlite3/{path}"), object)));
    Ok(held)
}

impl Held {
    /// Compiles the C files at the top of a directory.
    fn add(
        &mut self,
        directory: &Path,
        compiler: &mut Compiler,
        name: &str,
        files: &Files,
        flags: &[&str],
    ) -> Result<()> {
        write_all(&directory.join(name), files)?;
        let mut sources =
            compiler.add_directory(name, &directory.join(name))?.sources(&format!("{name}/"));
        sources.retain(|path| path.matches('/').count() == 1);
        let own = format!("-I{name}");
        self.objects.extend(compile(compiler, name, &sources, &[flags, &[&own]].concat())?);
        Ok(())
    }

    fn add_headers(&mut self, files: &Files, names: &[&str]) -> Result<()> {
        for name in names {
            self.headers.push((format!("include/{name}"), file(files, name)?.into()));
        }
        Ok(())
    }

    fn add_notice(&mut self, title: &str, text: &[u8]) {
        self.notices.extend(format!("\n---- {title}\n\n").as_bytes().iter().chain(text));
    }
}

/// Each object by its source's path.
pub fn compile(
    compiler: &Compiler,
    name: &str,
    sources: &[String],
    flags: &[&str],
) -> Result<Files> {
    ensure!(!sources.is_empty(), "{name} has no C");
    let objects = compiler.compile(sources, flags)?;
    sources.iter().zip(objects).map(|(name, path)| Ok((name.clone(), fs::read(path)?))).collect()
}

fn file<'a>(files: &'a Files, name: &str) -> Result<&'a [u8]> {
    let found = files.iter().find(|(path, _)| path == name);
    Ok(&found.with_context(|| format!("a package has no {name}"))?.1)
}
