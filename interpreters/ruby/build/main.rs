//! Gets the engine, and stores what Ruvy needs of it, compressed, for `src/assets.rs` to embed.

mod layouts;
mod stdlib;
mod symbols;

use std::path::{Path, PathBuf};
use std::{env, fs};

use anyhow::{Context, Result};
use ruvy_cc::{Compiler, STRICT};
use ruvy_fetch::RUBY;

fn compile_glue(out: &Path) -> Result<()> {
    let core =
        PathBuf::from(env::var_os("DEP_RUVY_CORE_INCLUDE").context("the core has no headers")?);
    let mut compiler = Compiler::new(out);
    compiler.add_directory("core", &core)?.add_directory("ruby", Path::new("guest"))?;
    let sources = compiler.sources("ruby");
    let objects =
        compiler.compile(&sources, &[&STRICT[..], &["-O2", "-Icore", "-Iruby"]].concat())?;
    compiler.write_list("objects.rs", &sources, &objects)
}

fn main() -> Result<()> {
    println!("cargo::rerun-if-env-changed={}", RUBY.variable);
    let out = PathBuf::from(env::var_os("OUT_DIR").context("OUT_DIR is not set")?);
    let names = ["dist/ruby.wasm", "dist/ruby.debug+stdlib.wasm", "dist/LICENSE", "dist/NOTICE"];
    let [engine, debug, license, notice] = RUBY.files(&out, names)?;

    let library = stdlib::extract(&debug)?;
    let part = |key| stdlib::setting(&library, "/rbconfig.rb", &format!("CONFIG[\"{key}\"] ="));
    let series = format!("{}.{}", part("MAJOR")?, part("MINOR")?);
    let version = format!("{series}.{}", part("TEENY")?);
    println!("cargo::rustc-env=RUBY_VERSION={version}");
    println!("cargo::rustc-env=RUBY_API_VERSION={series}.0");
    ruvy_fetch::fingerprint(
        &["build", "guest", "src/adapt", "src/prune", "src/assets.rs", "src/extensions.rs"],
        RUBY.sha256.as_bytes(),
    )?;

    compile_glue(&out)?;
    let [functions, variables, layouts] = symbols::read(&debug, &series)?;
    for (name, bytes) in [
        ("engine", engine),
        ("stdlib", stdlib::pack(&library)),
        ("functions", functions.into_bytes()),
        ("variables", variables.into_bytes()),
        ("layouts", layouts.into_bytes()),
    ] {
        fs::write(out.join(name).with_extension("zst"), zstd::bulk::compress(&bytes, 3)?)?;
    }
    Ok(fs::write(out.join("notices.txt"), [license, notice].join(&b'\n'))?)
}
