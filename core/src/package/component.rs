//! Wraps a WASI 0.1 module as a WASI 0.2 component, with the Bytecode Alliance's adapter.

use anyhow::{Context, Result};
use wasi_preview1_component_adapter_provider::{
    WASI_SNAPSHOT_PREVIEW1_ADAPTER_NAME, WASI_SNAPSHOT_PREVIEW1_COMMAND_ADAPTER,
    WASI_SNAPSHOT_PREVIEW1_PROXY_ADAPTER, WASI_SNAPSHOT_PREVIEW1_REACTOR_ADAPTER,
};
use wit_component::ComponentEncoder;

use super::exports::EntryPoint;
use crate::interface::world::World;

/// A `wasi:cli/command`, which also has each export after `_start` as a plain function.
pub fn command(mut module: Vec<u8>, entry_points: &[EntryPoint]) -> Result<Vec<u8>> {
    if let [_, named @ ..] = entry_points
        && !named.is_empty()
    {
        let exports = String::from_iter(
            named.iter().map(|entry_point| format!("export %{}: func();", entry_point.name)),
        );
        World::of_text(&format!("package ruvy:program; world program {{ {exports} }}"))?
            .describe_in(&mut module)?;
    }
    wrap(&module, WASI_SNAPSHOT_PREVIEW1_COMMAND_ADAPTER)
}

/// One whose module has a bridge for this world. A proxy imports no environment and no files.
pub fn of_world(mut module: Vec<u8>, world: &World, is_proxy: bool) -> Result<Vec<u8>> {
    world.describe_in(&mut module)?;
    wrap(
        &module,
        if is_proxy {
            WASI_SNAPSHOT_PREVIEW1_PROXY_ADAPTER
        } else {
            WASI_SNAPSHOT_PREVIEW1_REACTOR_ADAPTER
        },
    )
}

fn wrap(module: &[u8], adapter: &[u8]) -> Result<Vec<u8>> {
    let encode = |merges_versions| {
        ComponentEncoder::default()
            .merge_imports_based_on_semver(merges_versions)
            .module(module)?
            .adapter(WASI_SNAPSHOT_PREVIEW1_ADAPTER_NAME, adapter)?
            .encode()
    };
    // One version of WASI cannot serve both if the newer lacks a function of the older.
    encode(true).or_else(|_| encode(false)).context("cannot wrap the module as a component")
}
