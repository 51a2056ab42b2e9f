//! The libraries' files, as build.rs has packed them: for each, its path, the path of the file that
//! is its dictionary, and its contents, each after its length.

use std::collections::BTreeMap;
use std::io::Read;
use std::sync::LazyLock;

use anyhow::{Context, Result};

static PACK: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/libraries.pack"));

static FILES: LazyLock<BTreeMap<&str, (&str, &[u8])>> = LazyLock::new(|| {
    let mut rest = PACK;
    let mut part = move || {
        let (length, after) = rest.split_first_chunk()?;
        let part;
        (part, rest) = after.split_at_checked(u32::from_le_bytes(*length) as usize)?;
        Some(part)
    };
    let text = |bytes| str::from_utf8(bytes).ok();
    std::iter::from_fn(|| Some((text(part()?)?, (text(part()?)?, part()?)))).collect()
});

pub fn has(path: &str) -> bool {
    FILES.contains_key(path)
}

pub fn paths() -> impl Iterator<Item = &'static str> {
    FILES.keys().copied()
}

pub fn read(path: &str) -> Result<String> {
    let (base, packed) = FILES.get(path).with_context(|| format!("no library has {path}"))?;
    let dictionary = if base.is_empty() { String::new() } else { read(base)? };
    let mut text = String::new();
    zstd::Decoder::with_dictionary(*packed, dictionary.as_bytes())?.read_to_string(&mut text)?;
    Ok(text)
}

pub fn json(path: &str) -> Result<serde_json::Value> {
    Ok(serde_json::from_str(&read(path)?)?)
}

/// One of CLDR's files that belong to no locale.
pub fn supplemental(name: &str) -> Result<serde_json::Value> {
    Ok(json(&format!("cldr-core/supplemental/{name}.json"))?["supplemental"].take())
}
