//! Gets the engine and the C toolchain, and stores what Ruvy needs of them, compressed, to embed.

mod headers;
mod held;
mod layouts;
mod offer;
mod stdlib;
mod symbols;
mod toolchain;

use std::path::{Path, PathBuf};
use std::{env, fs};

use anyhow::{Context, Result};
use ruvy_cc::{Compiler, STRICT};
use ruvy_fetch::{CLANG, RUBY, RUBY_HEADERS, SQLITE, ZLIB};

/// What a gem's cached objects come from, and what a cached engine does.
const TOOLCHAIN_INPUTS: [&str; 5] =
    ["build", "guest/api", "guest/include", "guest/sqlite", "src/native"];
const ENGINE_INPUTS: [&str; 6] =
    ["build", "guest", "src/adapt", "src/prune", "src/assets", "src/extensions.rs"];

fn compile_glue(out: &Path) -> Result<()> {
    let core =
        PathBuf::from(env::var_os("DEP_RUVY_CORE_INCLUDE").context("the core has no headers")?);
    let mut compiler = Compiler::default();
    compiler.add_directory("core", &core)?.add_file("ruby/engine.h", "guest/engine.h".as_ref());
    for directory in ["files", "system"] {
        compiler
            .add_directory(&format!("ruby/{directory}"), &Path::new("guest").join(directory))?;
    }
    let sources = compiler.sources("ruby");
    let objects =
        compiler.compile(&sources, &[&STRICT[..], &["-O2", "-Icore", "-Iruby"]].concat())?;
    ruvy_cc::write_list(&out.join("objects.rs"), &sources, &objects)
}

fn main() -> Result<()> {
    let packages = [RUBY, RUBY_HEADERS, CLANG, SQLITE, ZLIB];
    packages.iter().for_each(|each| println!("cargo::rerun-if-env-changed={}", each.variable));
    let hashes = packages.map(|each| each.sha256).concat();
    ruvy_fetch::fingerprint(&ENGINE_INPUTS, hashes.as_bytes())?;
    println!(
        "cargo::rustc-env=RUVY_TOOLCHAIN={}",
        ruvy_fetch::digest(&TOOLCHAIN_INPUTS, hashes.as_bytes())?
    );
    let out = PathBuf::from(env::var_os("OUT_DIR").context("OUT_DIR is not set")?);
    let names = ["dist/ruby.wasm", "dist/ruby.debug+stdlib.wasm", "dist/LICENSE", "dist/NOTICE"];
    let [engine, debug, license, notice] = RUBY.files(names)?;

    let mut library = stdlib::extract(&debug)?;
    let part = |key| stdlib::setting(&library, "/rbconfig.rb", &format!("CONFIG[\"{key}\"] ="));
    let series = format!("{}.{}", part("MAJOR")?, part("MINOR")?);
    let version = format!("{series}.{}", part("TEENY")?);
    println!("cargo::rustc-env=RUBY_VERSION={version}");
    println!("cargo::rustc-env=RUBY_API_VERSION={series}.0");

    compile_glue(&out)?;
    let [functions, variables, layouts] = symbols::read(&debug, &series)?;
    let toolchain = toolchain::make(&out, &series, &functions, &variables)?;
    library.retain(|(path, _)| toolchain.library.iter().all(|(own, _)| own != path));
    library.extend(toolchain.library);
    for (name, bytes) in [
        ("engine", engine),
        ("stdlib", stdlib::pack(&library)),
        ("functions", functions.into_bytes()),
        ("variables", variables.into_bytes()),
        ("layouts", layouts.into_bytes()),
        ("offer", toolchain.offer.into_bytes()),
        ("headers", stdlib::pack(&toolchain.headers)),
        ("compiled", stdlib::pack(&toolchain.objects)),
    ] {
        fs::write(out.join(name).with_extension("zst"), zstd::bulk::compress(&bytes, 3)?)?;
    }
    Ok(fs::write(out.join("notices.txt"), [license, notice, toolchain.notices].join(&b'\n'))?)
}
