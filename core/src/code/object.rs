//! Reads an object file that clang has made: its symbols, its parts, and the places to relocate.

use std::ops::Range;

use anyhow::{Context, Result, bail, ensure};
use wasmparser::{
    KnownCustom, Linking, Parser, Payload, RelocationEntry, RelocationType, SymbolFlags,
    SymbolInfo, TypeRef,
};

/// Each object's bytes, with a name for messages.
pub type Objects<'a> = &'a [(&'a str, &'a [u8])];

pub struct Object<'a> {
    pub name: &'a str,
    bytes: &'a [u8],
    /// In the order of the symbol table.
    pub symbols: Vec<Symbol<'a>>,
    pub segments: Vec<Segment>,
    /// The symbols of the functions that are to run first, in order.
    pub constructors: Vec<usize>,
    /// The module and the name of each function that it imports. Its own follow them.
    imports: Vec<(&'a str, &'a str)>,
    bodies: Vec<Range<usize>>,
    /// Each with its place in the file, in that order.
    relocations: Vec<(usize, RelocationEntry)>,
}

pub struct Symbol<'a> {
    pub name: &'a str,
    pub kind: Kind<'a>,
    flags: SymbolFlags,
}

pub enum Kind<'a> {
    /// With its index and, if it is not defined, the module and the name that it is imported by.
    Function(u32, Option<(&'a str, &'a str)>),
    Global(u32),
    /// With its segment and offset, if it is defined.
    Data(Option<(usize, u32)>),
    Other,
}

pub struct Segment {
    /// Where its bytes are in the file.
    pub range: Range<usize>,
    pub alignment: u32,
}

/// What is linked whole or not at all.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Part {
    Function(u32),
    Segment(usize),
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

    /// What it names, if it is defined.
    pub fn part(&self) -> Option<Part> {
        match self.kind {
            Kind::Function(index, None) => Some(Part::Function(index)),
            Kind::Data(Some((segment, _))) => Some(Part::Segment(segment)),
            _ => None,
        }
    }
}

impl<'a> Object<'a> {
    pub fn read(name: &'a str, bytes: &'a [u8]) -> Result<Self> {
        let (symbols, segments, constructors, imports, bodies, relocations) = Default::default();
        let mut object =
            Self { name, bytes, symbols, segments, constructors, imports, bodies, relocations };
        object.read_sections().with_context(|| format!("cannot read {name}"))?;
        object.relocations.sort_by_key(|(at, _)| *at);
        Ok(object)
    }

    fn read_sections(&mut self) -> Result<()> {
        let (mut globals, mut starts) = (Vec::new(), Vec::new());
        for payload in Parser::new(0).parse_all(self.bytes) {
            let payload = payload?;
            starts
                .extend(payload.as_section().map(|(_, range)| (range.start, is_loaded(&payload))));
            match payload {
                Payload::ImportSection(imports) => {
                    for import in imports.into_imports() {
                        let import = import?;
                        match import.ty {
                            TypeRef::Func(_) => self.imports.push((import.module, import.name)),
                            TypeRef::Global(_) => globals.push(import.name),
                            _ => {}
                        }
                    }
                }
                Payload::CodeSectionEntry(body) => self.bodies.push(body.range()),
                Payload::DataSection(section) => {
                    for data in section {
                        let data = data?;
                        let range = data.range.end - data.data.len()..data.range.end;
                        self.segments.push(Segment { range, alignment: 1 });
                    }
                }
                Payload::CustomSection(section) => match section.as_known() {
                    KnownCustom::Linking(parts) => {
                        parts.into_iter().try_for_each(|part| self.read_linking(part?, &globals))?
                    }
                    KnownCustom::Reloc(section) => {
                        let target = starts.get(section.section_index() as usize);
                        if let (start, true) = *target.context("a relocation is of no section")? {
                            for entry in section.entries() {
                                let entry = entry?;
                                self.relocations.push((start + entry.offset as usize, entry));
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

    /// `globals` are the imported ones, which have their names there.
    fn read_linking(&mut self, part: Linking<'a>, globals: &[&'a str]) -> Result<()> {
        match part {
            Linking::SymbolTable(table) => {
                for info in table {
                    self.symbols.push(symbol(info?, &self.imports, globals));
                }
            }
            Linking::SegmentInfo(all) => {
                for (segment, info) in self.segments.iter_mut().zip(all) {
                    segment.alignment = 1 << info?.alignment;
                }
            }
            Linking::InitFuncs(all) => {
                let mut all = all.into_iter().collect::<Result<Vec<_>, _>>()?;
                all.sort_by_key(|function| function.priority);
                self.constructors.extend(all.iter().map(|each| each.symbol_index as usize));
            }
            _ => {}
        }
        Ok(())
    }

    /// Where a part's bytes are in the file.
    pub fn range(&self, part: Part) -> Range<usize> {
        match part {
            Part::Function(index) => self.bodies[index as usize - self.imports.len()].clone(),
            Part::Segment(index) => self.segments[index].range.clone(),
        }
    }

    /// Whether a part is all zeros, also once it is relocated.
    pub fn is_blank(&self, part: Part) -> bool {
        let bytes = &self.bytes[self.range(part)];
        self.relocations_in(part).is_empty() && bytes.iter().all(|byte| *byte == 0)
    }

    /// Every part.
    pub fn parts(&self) -> impl Iterator<Item = Part> + use<> {
        let functions = self.imports.len() as u32..(self.imports.len() + self.bodies.len()) as u32;
        functions.map(Part::Function).chain((0..self.segments.len()).map(Part::Segment))
    }

    /// The symbols that a part uses, each with whether it calls that.
    pub fn uses(&self, part: Part) -> impl Iterator<Item = (usize, bool)> {
        let entries = self.relocations_in(part).iter().map(|(_, entry)| entry);
        let of_symbols = entries.filter(|entry| entry.ty != RelocationType::TypeIndexLeb);
        of_symbols.map(|entry| (entry.index as usize, entry.ty == RelocationType::FunctionIndexLeb))
    }

    fn relocations_in(&self, part: Part) -> &[(usize, RelocationEntry)] {
        let Range { start, end } = self.range(part);
        let before = |place| self.relocations.partition_point(|(at, _)| *at < place);
        &self.relocations[before(start)..before(end)]
    }

    /// The file, with each address and function pointer in these parts that `value_of` gives for a
    /// symbol. Other relocations are of indices, which hold within the file as they are.
    pub fn relocated(
        &self,
        parts: impl Iterator<Item = Part>,
        mut value_of: impl FnMut(usize) -> Result<u32>,
    ) -> Result<Vec<u8>> {
        use RelocationType::*;
        const GLOBAL_GET: u8 = 0x23;
        const GLOBAL_SET: u8 = 0x24;
        let mut bytes = self.bytes.to_vec();
        for &(at, entry) in parts.flat_map(|part| self.relocations_in(part)) {
            let mut value =
                || anyhow::Ok(value_of(entry.index as usize)?.wrapping_add(entry.addend as u32));
            let written = match entry.ty {
                GlobalIndexLeb => {
                    let is_plain = matches!(bytes[at - 1], GLOBAL_GET | GLOBAL_SET);
                    ensure!(is_plain, "it widens or narrows a GLOBAL, which clang miscompiles");
                    continue;
                }
                MemoryAddrLeb => padded(value()?.into()).to_vec(),
                MemoryAddrSleb | TableIndexSleb => padded(value()?.cast_signed().into()).to_vec(),
                MemoryAddrI32 | TableIndexI32 => value()?.to_le_bytes().to_vec(),
                FunctionIndexLeb | TableNumberLeb | TypeIndexLeb => continue,
                other => bail!("it has a relocation of the kind {other:?}"),
            };
            let place = bytes.get_mut(at..at + written.len());
            place.context("a relocation is outside the file")?.copy_from_slice(&written);
        }
        Ok(bytes)
    }

    /// Its code, with nothing relocated.
    pub fn parse(&self) -> Result<walrus::Module> {
        walrus::Module::from_buffer(self.bytes)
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
            let import = functions.get(index as usize).copied();
            let name = name.or(import.map(|(_, name)| name)).unwrap_or_default();
            Symbol { name, kind: Kind::Function(index, import), flags }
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
