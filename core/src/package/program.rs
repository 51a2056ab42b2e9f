//! Writes a program that runs on a shared engine: what it changed of the state, and its own files.

use anyhow::Result;
use wasm_encoder::{DataSection, RawSection};
use wasmparser::{Parser, Payload};

use super::exports::EntryPoint;
use crate::base::identity::{self, Hash};
use crate::base::state::{PAGE, State};
use crate::files::fallback;

const TAKEN: &str = "another program has this instance of the engine; give each its own";
const REFUSED: &str = "the host refused the memory that it starts with";

/// The module, but for its record. `base` is the state of the engine with this hash.
pub fn write(
    hash: &Hash,
    base: &State,
    state: &State,
    mut data: Vec<u8>,
    entry_points: &[EntryPoint],
) -> Result<Vec<u8>> {
    let mut text = include_str!("../../guest/program.wat").to_owned();
    let mut fill = |name: &str, value: String| text = text.replace(&format!("{{{name}}}"), &value);
    fill("pages", (state.memory.len() / PAGE).to_string());
    for (position, word) in hash.as_chunks().0.iter().enumerate() {
        fill(&format!("hash.{position}"), i64::from_le_bytes(*word).to_string());
    }
    let mismatch = identity::mismatch(&identity::hex(hash));
    for (name, cause) in [("taken", TAKEN), ("refused", REFUSED), ("mismatch", &mismatch)] {
        let line = format!("error: this program cannot start: {cause}\n");
        fill(name, format!("(i32.const {}) (i32.const {})", data.len(), line.len()));
        data.extend(line.as_bytes());
    }
    fill("delta", data.len().to_string());
    data.extend(fallback::delta(state, base));
    let export = |EntryPoint { name, number }: &EntryPoint| {
        let name: String = name.bytes().map(|byte| format!("\\{byte:02x}")).collect();
        format!("(func (export \"{name}\") (call $run (i32.const {number})))")
    };
    fill("exports", entry_points.iter().map(export).collect());

    let (code, mut out) = (wat::parse_str(text)?, wasm_encoder::Module::new());
    for payload in Parser::new(0).parse_all(&code) {
        match payload? {
            Payload::DataSection(_) => {
                _ = out.section(DataSection::new().passive(data.iter().copied()))
            }
            Payload::CustomSection(_) => {}
            other => {
                _ = other
                    .as_section()
                    .map(|(id, range)| out.section(&RawSection { id, data: &code[range] }))
            }
        }
    }
    Ok(out.finish())
}
