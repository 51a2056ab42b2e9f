//! Compiles the C that every engine has, and fingerprints the source, because what it makes of an
//! engine is cached.

use std::path::PathBuf;

use anyhow::{Context, Result};
use ruvy_cc::{Compiler, STRICT};

fn main() -> Result<()> {
    let out = PathBuf::from(std::env::var_os("OUT_DIR").context("OUT_DIR is not set")?);
    let guest = std::path::absolute("guest")?;
    println!("cargo::metadata=include={}", guest.display());
    let mut compiler = Compiler::default();
    let sources = compiler.add_directory("core", &guest)?.sources("core");
    let objects = compiler.compile(&sources, &[&STRICT[..], &["-O2"]].concat())?;
    ruvy_cc::write_list(&out.join("objects.rs"), &sources, &objects)?;
    ruvy_fetch::fingerprint(
        &[
            "guest",
            "src/base",
            "src/code",
            "src/files",
            "src/interface/tape.rs",
            "src/load/engine.rs",
        ],
        ruvy_fetch::CLANG.sha256.as_bytes(),
    )
}
