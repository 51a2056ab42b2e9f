//! Unpacks the compiler once, for every build script that uses it.

use std::path::PathBuf;
use std::{env, fs};

use anyhow::{Context, Result};
use ruvy_fetch::CLANG;

fn main() -> Result<()> {
    println!("cargo::rerun-if-env-changed={}", CLANG.variable);
    println!("cargo::rustc-env=CLANG_SHA256={}", CLANG.sha256);
    let out = PathBuf::from(env::var_os("OUT_DIR").context("OUT_DIR is not set")?);
    let files = CLANG.unpack(|path| path.starts_with("gen/") || path == "package.json")?;
    fs::create_dir_all(out.join("gen"))?;
    for (path, contents) in &files {
        fs::write(out.join(path), contents)?;
    }
    let sysroot = files.get("gen/llvm-resources.tar").context("the compiler has no sysroot")?;
    Ok(tar::Archive::new(&sysroot[..]).unpack(out.join("sysroot"))?)
}
