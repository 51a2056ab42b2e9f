//! Writes a WASI 0.1 module: cached code, copied as it is, with one program's state.

use anyhow::{Context, Result};
use wasm_encoder::{
    ConstExpr, DataCountSection, DataSection, Encode, ExportKind, ExportSection, Function,
    GlobalSection, MemorySection, MemoryType, RawSection, SectionId,
};
use wasmparser::{GlobalSectionReader, Parser, Payload, ValType};

use super::exports::{ENTER, EntryPoint};
use super::sections::extended;
use crate::base::segments::segments;
use crate::base::state::{PAGE, State};

pub struct Parts<'a> {
    pub code: &'a [u8],
    pub state: &'a State,
    pub archive: &'a [u8],
    pub keeps_names: bool,
}

/// What it takes to add a function for each export.
#[derive(Default)]
struct Functions {
    count: u32,
    /// The type with no parameter and no result.
    plain_type: Option<u32>,
    enter: Option<u32>,
}

impl Parts<'_> {
    /// The module, but for its record. With no `entry_points`, the code keeps its own exports.
    pub fn write(&self, entry_points: &[EntryPoint]) -> Result<Vec<u8>> {
        let functions = Functions::read(self.code)?;
        let (mut out, data) = (wasm_encoder::Module::new(), self.data());
        for payload in Parser::new(0).parse_all(self.code) {
            let payload = payload?;
            let Some((id, range)) = payload.as_section() else { continue };
            let bytes = &self.code[range];
            match payload {
                Payload::FunctionSection(_) => {
                    let ty = functions.plain_type.context("the engine has no plain function")?;
                    append(&mut out, SectionId::Function, bytes, entry_points.iter().map(|_| ty))?
                }
                Payload::MemorySection(_) => out.section(&self.memory()),
                Payload::GlobalSection(globals) => out.section(&self.globals(globals)?),
                Payload::ExportSection(_) if !entry_points.is_empty() => {
                    out.section(&functions.exports(entry_points))
                }
                Payload::DataCountSection { .. } => {
                    out.section(&DataCountSection { count: data.len() })
                }
                Payload::CodeSectionStart { .. } => {
                    let bodies = entry_points.iter().map(|entry_point| {
                        Ok(body(entry_point, functions.enter.context("the engine has no way in")?))
                    });
                    append(
                        &mut out,
                        SectionId::Code,
                        bytes,
                        bodies.collect::<Result<Vec<_>>>()?.iter(),
                    )?
                    .section(&data)
                }
                Payload::DataSection(_) => continue,
                Payload::CustomSection(_) if !self.keeps_names => continue,
                _ => out.section(&RawSection { id, data: bytes }),
            };
        }
        Ok(out.finish())
    }

    fn memory(&self) -> MemorySection {
        let mut section = MemorySection::new();
        section.memory(MemoryType {
            minimum: self.state.memory.len().div_ceil(PAGE) as u64,
            maximum: None,
            memory64: false,
            shared: false,
            page_size_log2: None,
        });
        section
    }

    fn globals(&self, globals: GlobalSectionReader) -> Result<GlobalSection> {
        let (mut section, mut values) = (GlobalSection::new(), self.state.globals.iter());
        for global in globals {
            let global = global?;
            // Glue that only a finished module has puts its globals last, and the state lacks them.
            let value = match (
                global.ty.mutable.then(|| values.next()).flatten(),
                global.ty.content_type,
            ) {
                (None, _) => global.init_expr.try_into()?,
                (Some(value), ValType::I64) => ConstExpr::i64_const(*value),
                (Some(value), _) => ConstExpr::i32_const(*value as i32),
            };
            section.global(global.ty.try_into()?, &value);
        }
        Ok(section)
    }

    fn data(&self) -> DataSection {
        let mut section = DataSection::new();
        section.passive(self.archive.iter().copied());
        for range in segments(&self.state.memory) {
            let offset = ConstExpr::i32_const(range.start as i32);
            section.active(0, &offset, self.state.memory[range].iter().copied());
        }
        section
    }
}

impl Functions {
    fn read(code: &[u8]) -> Result<Self> {
        let mut functions = Self::default();
        for payload in Parser::new(0).parse_all(code) {
            match payload? {
                Payload::TypeSection(types) => {
                    for (index, ty) in (0..).zip(types.into_iter_err_on_gc_types()) {
                        let ty = ty?;
                        let is_plain = ty.params().is_empty() && ty.results().is_empty();
                        functions.plain_type = functions.plain_type.or(is_plain.then_some(index));
                    }
                }
                Payload::ImportSection(imports) => {
                    functions.count += imports.into_imports().count() as u32
                }
                Payload::FunctionSection(types) => functions.count += types.count(),
                Payload::ExportSection(exports) => {
                    let enter = exports.into_iter().flatten().find(|export| export.name == ENTER);
                    functions.enter = enter.map(|export| export.index);
                    break;
                }
                _ => {}
            }
        }
        Ok(functions)
    }

    fn exports(&self, entry_points: &[EntryPoint]) -> ExportSection {
        let mut section = ExportSection::new();
        section.export("memory", ExportKind::Memory, 0);
        for (index, entry_point) in (self.count..).zip(entry_points) {
            section.export(&entry_point.name, ExportKind::Func, index);
        }
        section
    }
}

fn body(entry_point: &EntryPoint, enter: u32) -> Function {
    let mut function = Function::new([]);
    function.instructions().i32_const(entry_point.number).call(enter).end();
    function
}

fn append<'a>(
    out: &'a mut wasm_encoder::Module,
    id: SectionId,
    section: &[u8],
    items: impl ExactSizeIterator<Item = impl Encode>,
) -> Result<&'a mut wasm_encoder::Module> {
    Ok(out.section(&RawSection { id: id.into(), data: &extended(section, items)? }))
}
