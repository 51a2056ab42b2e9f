//! Gets the engine, and stores it, compressed, for the crate to embed.

use std::path::PathBuf;
use std::{env, fs};

use anyhow::{Context, Result};
use ruvy_fetch::QUICKJS;

/// The package's own licence names only its packager.
const ENGINE_COPYRIGHT: &str = "\
QuickJS-NG is under the MIT licence below, with these notices:

Copyright (c) 2017-2026 Fabrice Bellard
Copyright (c) 2017-2024 Charlie Gordon
Copyright (c) 2023-2026 Ben Noordhuis
Copyright (c) 2023-2026 Saúl Ibarra Corretgé

It is built for WASI by quickjs-wasi:

";

fn main() -> Result<()> {
    ruvy_fetch::fingerprint(&["src/adapt", "src/prune.rs"], QUICKJS.sha256.as_bytes())?;
    println!("cargo::rerun-if-env-changed={}", QUICKJS.variable);
    let out = PathBuf::from(env::var_os("OUT_DIR").context("OUT_DIR is not set")?);
    let [engine, license] = QUICKJS.files(&out, ["quickjs.wasm", "LICENSE"])?;
    fs::write(out.join("engine.zst"), zstd::bulk::compress(&engine, 3)?)?;
    Ok(fs::write(out.join("notices.txt"), [ENGINE_COPYRIGHT.as_bytes(), &license].concat())?)
}
