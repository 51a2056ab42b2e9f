//! Gets the engine, and stores what Ruvy needs of it, compressed, for `src/assets.rs` to embed.

mod stdlib;
mod symbols;

use std::path::PathBuf;
use std::{env, fs};

use anyhow::{Context, Result};
use ruvy_fetch::RUBY;

fn main() -> Result<()> {
    println!("cargo::rerun-if-changed=build");
    println!("cargo::rerun-if-env-changed={}", RUBY.variable);
    let out = PathBuf::from(env::var_os("OUT_DIR").context("OUT_DIR is not set")?);
    let names = ["dist/ruby.wasm", "dist/ruby.debug+stdlib.wasm", "dist/LICENSE", "dist/NOTICE"];
    let [engine, debug, license, notice] = RUBY.files(&out, names)?;

    let (functions, variables) = symbols::read(&debug)?;
    for (name, bytes) in [
        ("engine", engine),
        ("stdlib", stdlib::extract(&debug)?),
        ("functions", functions.into_bytes()),
        ("variables", variables.into_bytes()),
    ] {
        fs::write(out.join(name).with_extension("zst"), zstd::bulk::compress(&bytes, 3)?)?;
    }
    Ok(fs::write(out.join("notices.txt"), [license, notice].join(&b'\n'))?)
}
