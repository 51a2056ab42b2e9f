//! Describes a built module without running it.

use anyhow::{Context, Result};
use serde::Serialize;
use wasmparser::{DataKind, Encoding, Parser, Payload};

use crate::base::manifest::{self, DAMAGED, Manifest};
use crate::base::state::PAGE;

/// What a built module or component holds.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Inspection {
    /// How it was made.
    #[serde(flatten)]
    pub manifest: Manifest,
    /// Whether it is a component.
    pub component: bool,
    /// Its exports.
    pub exports: Vec<String>,
    /// Its imports: `module.name` for a module, an interface for a component.
    pub imports: Vec<String>,
    /// The bytes of linear memory that it starts with.
    pub initial_memory: u64,
    /// Its size in bytes.
    pub size: u64,
    /// Where those bytes go. The parts add up to `size`.
    pub breakdown: Vec<SizePart>,
}

/// One part of a module's size.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct SizePart {
    /// `code`, `memory`, `files`, `names` or `other`.
    pub name: &'static str,
    /// Its size in bytes.
    pub size: u64,
}

#[derive(Default)]
struct Survey {
    manifest: Option<Manifest>,
    component: bool,
    exports: Vec<String>,
    imports: Vec<String>,
    initial_memory: u64,
    code: usize,
    memory: usize,
    files: usize,
    names: usize,
}

/// Describes a module or component that Ruvy built.
pub fn inspect(wasm: &[u8]) -> Result<Inspection> {
    manifest::check_magic(wasm)?;
    let mut survey = Survey::default();
    let mut depth = 0;
    for payload in Parser::new(0).parse_all(wasm) {
        match payload.context(DAMAGED)? {
            Payload::Version { encoding, .. } => {
                survey.component |= encoding == Encoding::Component;
                depth += 1;
            }
            Payload::End(_) => depth -= 1,
            Payload::CustomSection(section) if section.name() == manifest::SECTION => {
                survey.manifest = Some(Manifest::parse(section.data())?);
            }
            other => survey.read(other, depth == 1).context(DAMAGED)?,
        }
    }
    let Survey { code, mut memory, mut files, names, .. } = survey;
    // A program on a shared engine has its state in one segment with its files.
    if let Some(manifest) =
        survey.manifest.as_ref().filter(|own| own.engine_hash.is_some() && !own.is_engine)
    {
        let own = files.min(
            manifest.files.iter().map(|file| file.size as usize).fold(0, usize::saturating_add),
        );
        (memory, files) = (memory + files - own, own);
    }
    let other = wasm.len() - code - memory - files - names;
    let parts =
        [("code", code), ("memory", memory), ("files", files), ("names", names), ("other", other)];
    Ok(Inspection {
        manifest: survey.manifest.context("it is WebAssembly, but Ruvy did not build it")?,
        component: survey.component,
        exports: survey.exports,
        imports: survey.imports,
        initial_memory: survey.initial_memory,
        size: wasm.len() as u64,
        breakdown: parts.map(|(name, size)| SizePart { name, size: size as u64 }).into(),
    })
}

impl Survey {
    fn read(&mut self, payload: Payload, outermost: bool) -> wasmparser::Result<()> {
        match payload {
            Payload::ImportSection(section) if outermost => {
                for import in section.into_imports() {
                    self.imports.push(import.map(|i| format!("{}.{}", i.module, i.name))?);
                }
            }
            Payload::ExportSection(section) if outermost => {
                for export in section {
                    self.exports.push(export?.name.into());
                }
            }
            Payload::ComponentImportSection(section) if outermost => {
                for import in section {
                    self.imports.push(import?.name.name.into());
                }
            }
            Payload::ComponentExportSection(section) if outermost => {
                for export in section {
                    self.exports.push(export?.name.name.into());
                }
            }
            Payload::MemorySection(section) => {
                for memory in section {
                    self.initial_memory = memory?.initial.saturating_mul(PAGE as u64);
                }
            }
            Payload::CodeSectionStart { size, .. } => self.code += size as usize,
            Payload::DataSection(section) => {
                for segment in section {
                    let segment = segment?;
                    match segment.kind {
                        DataKind::Passive => self.files += segment.range.len(),
                        DataKind::Active { .. } => self.memory += segment.range.len(),
                    }
                }
            }
            Payload::CustomSection(section) if section.name() == "name" => {
                self.names += section.data().len();
            }
            _ => {}
        }
        Ok(())
    }
}
