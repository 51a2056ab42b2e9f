//! Reads an object file that clang has made: its symbols, its data, and the places to relocate.

use anyhow::{Context, Result, bail, ensure};
use wasmparser::{
    KnownCustom, Linking, Parser, Payload, RelocationEntry, RelocationType, SymbolFlags,
    SymbolInfo, TypeRef,
};

pub struct Object<'a> {
    pub name: String,
    bytes: &'a [u8],
    /// In the order of the symbol table.
    pub symbols: Vec<Symbol<'a>>,
    pub segments: Vec<Segment>,
    /// Each with where its section begins in the file.
    relocations: Vec<(usize, RelocationEntry)>,
}

pub struct Symbol<'a> {
    pub name: &'a str,
    pub kind: Kind<'a>,
    flags: SymbolFlags,
}

pub enum Kind<'a> {
    /// With its index and, if it is not defined, the module that it is imported from.
    Function(u32, Option<&'a str>),
    Global(u32),
    /// With its segment and offset, if it is defined.
    Data(Option<(usize, u32)>),
    Other,
}

pub struct Segment {
    /// Where its bytes are in the file.
    pub range: std::ops::Range<usize>,
    pub alignment: u32,
}

impl Symbol<'_> {
    pub fn is_defined(&self) -> bool {
        !self.flags.contains(SymbolFlags::UNDEFINED)
    }

    /// Whether other objects can use it.
    pub fn is_offered(&self) -> bool {
        self.is_defined() && !self.flags.contains(SymbolFlags::BINDING_LOCAL)
    }

    pub fn is_weak(&self) -> bool {
        self.flags.contains(SymbolFlags::BINDING_WEAK)
    }
}

impl<'a> Object<'a> {
    pub fn read(name: &str, bytes: &'a [u8]) -> Result<Self> {
        let (symbols, segments, relocations) = Default::default();
        let mut object = Self { name: name.into(), bytes, symbols, segments, relocations };
        object.read_sections().with_context(|| format!("cannot read {name}"))?;
        Ok(object)
    }

    fn read_sections(&mut self) -> Result<()> {
        let (mut functions, mut globals, mut starts) = (Vec::new(), Vec::new(), Vec::new());
        for payload in Parser::new(0).parse_all(self.bytes) {
            let payload = payload?;
            starts
                .extend(payload.as_section().map(|(_, range)| (range.start, is_loaded(&payload))));
            match payload {
                Payload::ImportSection(imports) => {
                    for import in imports.into_imports() {
                        let import = import?;
                        match import.ty {
                            TypeRef::Func(_) => functions.push((import.module, import.name)),
                            TypeRef::Global(_) => globals.push(import.name),
                            _ => {}
                        }
                    }
                }
                Payload::DataSection(section) => {
                    for data in section {
                        let data = data?;
                        let range = data.range.end - data.data.len()..data.range.end;
                        self.segments.push(Segment { range, alignment: 1 });
                    }
                }
                Payload::CustomSection(section) => match section.as_known() {
                    KnownCustom::Linking(parts) => parts
                        .into_iter()
                        .try_for_each(|part| self.read_part(part?, &functions, &globals))?,
                    KnownCustom::Reloc(section) => {
                        let target = starts.get(section.section_index() as usize);
                        if let (start, true) = *target.context("a relocation is of no section")? {
                            for entry in section.entries() {
                                self.relocations.push((start, entry?));
                            }
                        }
                    }
                    _ => {}
                },
                _ => {}
            }
        }
        Ok(())
    }

    /// `functions` and `globals` are the imported ones, which have their names there.
    fn read_part(
        &mut self,
        part: Linking<'a>,
        functions: &[(&'a str, &'a str)],
        globals: &[&'a str],
    ) -> Result<()> {
        match part {
            Linking::SymbolTable(table) => {
                for info in table {
                    self.symbols.push(symbol(info?, functions, globals));
                }
            }
            Linking::SegmentInfo(all) => {
                for (segment, info) in self.segments.iter_mut().zip(all) {
                    segment.alignment = 1 << info?.alignment;
                }
            }
            Linking::InitFuncs(all) => ensure!(all.count() == 0, "it has a constructor"),
            _ => {}
        }
        Ok(())
    }

    /// The file, with each address and function pointer that `value_of` gives for a symbol.
    /// Other relocations are of indices, which hold within the file as they are.
    pub fn relocated(&self, mut value_of: impl FnMut(usize) -> Result<u32>) -> Result<Vec<u8>> {
        use RelocationType::*;
        const GLOBAL_GET: u8 = 0x23;
        const GLOBAL_SET: u8 = 0x24;
        let mut bytes = self.bytes.to_vec();
        for (start, entry) in &self.relocations {
            let mut value = || {
                Ok::<_, anyhow::Error>(
                    value_of(entry.index as usize)?.wrapping_add(entry.addend as u32),
                )
            };
            let at = start + entry.offset as usize;
            let written = match entry.ty {
                GlobalIndexLeb
                    if !matches!(bytes.get(at - 1), Some(&(GLOBAL_GET | GLOBAL_SET))) =>
                {
                    bail!("it widens or narrows a GLOBAL as it uses it, which clang miscompiles")
                }
                MemoryAddrLeb => padded(value()?.into()).to_vec(),
                MemoryAddrSleb | TableIndexSleb => padded(value()?.cast_signed().into()).to_vec(),
                MemoryAddrI32 | TableIndexI32 => value()?.to_le_bytes().to_vec(),
                FunctionIndexLeb | GlobalIndexLeb | TableNumberLeb | TypeIndexLeb => continue,
                other => bail!("it has a relocation of the kind {other:?}"),
            };
            let place = bytes.get_mut(at..at + written.len());
            place.context("a relocation is outside the file")?.copy_from_slice(&written);
        }
        Ok(bytes)
    }
}

/// Debug information has relocations too, and is dropped.
fn is_loaded(payload: &Payload) -> bool {
    matches!(payload, Payload::CodeSectionStart { .. } | Payload::DataSection(_))
}

fn symbol<'a>(
    info: SymbolInfo<'a>,
    functions: &[(&'a str, &'a str)],
    globals: &[&'a str],
) -> Symbol<'a> {
    match info {
        SymbolInfo::Func { flags, index, name } => {
            let import = functions.get(index as usize);
            let name = import.map(|(_, name)| *name).or(name).unwrap_or_default();
            Symbol { name, kind: Kind::Function(index, import.map(|(from, _)| *from)), flags }
        }
        SymbolInfo::Global { flags, index, name } => {
            let name = globals.get(index as usize).copied().or(name).unwrap_or_default();
            Symbol { name, kind: Kind::Global(index), flags }
        }
        SymbolInfo::Data { flags, name, symbol } => {
            let place = symbol.map(|place| (place.index as usize, place.offset));
            Symbol { name, kind: Kind::Data(place), flags }
        }
        _ => Symbol { name: "", kind: Kind::Other, flags: SymbolFlags::BINDING_LOCAL },
    }
}

/// LEB128 in the five bytes that a relocation has.
fn padded(value: i64) -> [u8; 5] {
    std::array::from_fn(|at| (value >> (7 * at)) as u8 & 0x7f | if at < 4 { 0x80 } else { 0 })
}
