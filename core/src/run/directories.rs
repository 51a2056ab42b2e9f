//! Grants the host's directories to a guest.

use std::path::PathBuf;

use anyhow::{Context, Result};
use wasmtime_wasi::{FsPerms, WasiCtxBuilder};

/// Each is a directory here, and the guest's name for it.
pub fn grant(wasi: &mut WasiCtxBuilder, directories: &[(PathBuf, String)]) -> Result<()> {
    for (host, guest) in directories {
        wasi.preopened_dir(host, guest, FsPerms::ReadWrite)
            .map_err(anyhow::Error::from)
            .with_context(|| format!("cannot grant the directory {}", host.display()))?;
    }
    Ok(())
}
