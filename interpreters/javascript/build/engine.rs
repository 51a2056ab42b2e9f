//! Compiles QuickJS from its source, with Ruvy's patches, and the glue for it.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::{env, fs};

use anyhow::{Context, Result};
use ruvy_cc::{Compiler, STRICT};
use ruvy_fetch::QUICKJS;

const SOURCES: [&str; 4] = ["quickjs.c", "libregexp.c", "libunicode.c", "dtoa.c"];

const INCLUDES: [&str; 3] = ["-Icore", "-Iguest", "-Iquickjs"];

/// The patches mark what is seldom hot, and that is compiled for size alone.
const ENGINE_FLAGS: [&str; 4] = ["-Os", "-w", "-D_GNU_SOURCE", "-fwrapv"];

/// What the engine lacks is an import, which the glue replaces.
const LINK_FLAGS: [&str; 2] = [
    "-nostartfiles",
    "-Wl,--no-entry,--import-undefined,--stack-first,-zstack-size=1048576,--compress-relocations,--strip-debug",
];

/// Returns the engine and its licence, and lists the glue's objects in `objects.rs`.
pub fn compile(out: &Path) -> Result<[Vec<u8>; 2]> {
    let mut files = patched_source()?;
    let license = files.remove("LICENSE").context("QuickJS has no licence")?;
    let directory = out.join("quickjs");
    fs::create_dir_all(&directory)?;
    files.iter().try_for_each(|(name, text)| fs::write(directory.join(name), text))?;

    let core = env::var_os("DEP_RUVY_CORE_INCLUDE").context("the core has no headers")?;
    let mut compiler = Compiler::default();
    compiler.add_directory("core", &PathBuf::from(core))?.add_directory("quickjs", &directory)?;
    compiler.add_directory("guest", Path::new("guest"))?;
    let glue = compiler.sources("guest");
    let flags = [&STRICT[..], &INCLUDES, &["-Os", "-isystem", "quickjs"]].concat();
    ruvy_cc::write_list(&out.join("objects.rs"), &glue, &compiler.compile(&glue, &flags)?)?;

    let sources = SOURCES.map(|name| format!("quickjs/{name}"));
    let objects = compiler.compile(&sources, &[&ENGINE_FLAGS[..], &INCLUDES].concat())?;
    let exports = format!("-Wl{}", String::from_iter(exports(&glue)?));
    let engine = compiler.link(&objects, &[&LINK_FLAGS[..], &[&exports]].concat())?;
    Ok([fs::read(engine)?, license.into()])
}

/// The engine's files by name. A patch that does not apply is an error.
fn patched_source() -> Result<BTreeMap<String, String>> {
    let is_wanted = |path: &str| {
        let name = path.strip_prefix("quickjs/").filter(|name| !name.contains('/'));
        name.is_some_and(|name| {
            name.ends_with(".h") || name == "LICENSE" || SOURCES.contains(&name)
        })
    };
    let mut files = BTreeMap::new();
    for (path, bytes) in QUICKJS.unpack(is_wanted)? {
        files.insert(path["quickjs/".len()..].to_owned(), String::from_utf8(bytes)?);
    }
    let patches = fs::read_dir("patches")?.map(|entry| Ok(entry?.path()));
    for path in patches.collect::<Result<BTreeSet<_>>>()? {
        let mut apply = || {
            let text = fs::read_to_string(&path)?;
            let patch = diffy::Patch::from_str(&text)?;
            let file = patch.original().and_then(|name| files.get_mut(name));
            let file = file.context("it names no file of the engine's")?;
            *file = diffy::apply(file, &patch)?;
            anyhow::Ok(())
        };
        apply().with_context(|| format!("{} does not fit QuickJS", path.display()))?;
    }
    Ok(files)
}

/// The linker's flags that keep each function that the glue may call.
fn exports(glue: &[String]) -> Result<BTreeSet<String>> {
    let mut names = BTreeSet::from(INLINE_CALLEES.map(str::to_owned));
    for path in glue {
        let text = fs::read_to_string(path)?;
        let is_apart = |c: char| !c.is_ascii_alphanumeric() && c != '_';
        let called = text.split('(').filter_map(|before| before.rsplit(is_apart).next());
        names.extend(called.filter(|name| !name.is_empty()).map(str::to_owned));
    }
    Ok(names.iter().map(|name| format!(",--export-if-defined={name}")).collect())
}

/// What the glue calls only through the inline functions of quickjs.h.
const INLINE_CALLEES: [&str; 3] = ["JS_NewCFunction2", "JS_NewStringLen", "JS_ToCStringLen2"];
