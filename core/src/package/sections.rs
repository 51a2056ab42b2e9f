//! Changes a module's sections without decoding what they hold.

use anyhow::Result;
use wasm_encoder::{CustomSection, Encode, Section};
use wasmparser::BinaryReader;

use crate::base::manifest::{self, Manifest};

/// A section's bytes, with more items at its end.
pub fn extended(
    section: &[u8],
    items: impl ExactSizeIterator<Item = impl Encode>,
) -> Result<Vec<u8>> {
    let (mut reader, mut data) = (BinaryReader::new(section, 0), Vec::new());
    (reader.read_var_u32()? + items.len() as u32).encode(&mut data);
    data.extend_from_slice(&section[reader.current_position()..]);
    items.for_each(|item| item.encode(&mut data));
    Ok(data)
}

pub fn with_record(mut wasm: Vec<u8>, manifest: &Manifest) -> Result<Vec<u8>> {
    let record = serde_json::to_vec(manifest)?;
    CustomSection { name: manifest::SECTION.into(), data: record.into() }.append_to(&mut wasm);
    Ok(wasm)
}
