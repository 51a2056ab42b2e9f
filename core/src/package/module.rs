//! Writes a WASI 0.1 module: cached code, copied as it is, with one program's state.

use anyhow::{Context, Result};
use wasm_encoder::{
    ConstExpr, CustomSection, DataCountSection, DataSection, Encode, ExportKind, ExportSection,
    Function, GlobalSection, MemorySection, MemoryType, RawSection, SectionId,
};
use wasmparser::{BinaryReader, GlobalSectionReader, Parser, Payload, ValType};

use crate::base::manifest::{self, Manifest};
use crate::base::options::BuildOptions;
use crate::base::segments::segments;
use crate::base::state::{PAGE, State};

pub struct Parts<'a> {
    pub code: &'a [u8],
    pub state: &'a State,
    pub archive: &'a [u8],
    pub manifest: &'a Manifest,
}

/// What it takes to add a function for each `--export`.
#[derive(Default)]
struct Functions {
    imported: u32,
    /// The type of each that is defined.
    types: Vec<u32>,
    start: u32,
    invoke: u32,
    check: u32,
}

impl Parts<'_> {
    pub fn write(&self, options: &BuildOptions) -> Result<Vec<u8>> {
        let functions = Functions::read(self.code)?;
        // A module with no assumption starts with no check.
        let checks = !self.manifest.assumptions.is_empty();
        let names: Vec<_> =
            options.exports.iter().map(String::as_str).chain(checks.then_some("_start")).collect();
        let (mut out, data) = (wasm_encoder::Module::new(), self.data());
        for payload in Parser::new(0).parse_all(self.code) {
            let payload = payload?;
            let Some((id, range)) = payload.as_section() else { continue };
            let bytes = &self.code[range];
            match payload {
                Payload::FunctionSection(_) => {
                    let ty = functions.start_type()?;
                    append(&mut out, SectionId::Function, bytes, names.iter().map(|_| ty))?
                }
                Payload::MemorySection(_) => out.section(&self.memory()),
                Payload::GlobalSection(globals) => out.section(&self.globals(globals)?),
                Payload::ExportSection(_) => out.section(&functions.exports(&names)),
                Payload::DataCountSection { .. } => {
                    out.section(&DataCountSection { count: data.len() })
                }
                Payload::CodeSectionStart { .. } => {
                    let bodies = names
                        .iter()
                        .enumerate()
                        .map(|(position, name)| functions.body(name, position, checks));
                    append(&mut out, SectionId::Code, bytes, bodies)?.section(&data)
                }
                Payload::DataSection(_) => continue,
                Payload::CustomSection(_) if !options.debug => continue,
                _ => out.section(&RawSection { id, data: bytes }),
            };
        }
        let record = serde_json::to_vec(self.manifest)?;
        out.section(&CustomSection { name: manifest::SECTION.into(), data: record.into() });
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
                Payload::ImportSection(imports) => {
                    functions.imported = imports.into_imports().count() as u32
                }
                Payload::FunctionSection(types) => {
                    functions.types = types.into_iter().collect::<Result<_, _>>()?
                }
                Payload::ExportSection(exports) => {
                    let exports = exports.into_iter().collect::<Result<Vec<_>, _>>()?;
                    let index = |name: &str| {
                        let found = exports.iter().find(|export| export.name == name);
                        found
                            .map(|export| export.index)
                            .with_context(|| format!("the engine does not export `{name}`"))
                    };
                    (functions.start, functions.invoke, functions.check) =
                        (index("_start")?, index("ruvy_invoke")?, index("ruvy_check")?);
                    break;
                }
                _ => {}
            }
        }
        Ok(functions)
    }

    fn start_type(&self) -> Result<u32> {
        self.types
            .get((self.start - self.imported) as usize)
            .copied()
            .context("`_start` has no type")
    }

    fn exports(&self, names: &[&str]) -> ExportSection {
        let mut section = ExportSection::new();
        section.export("memory", ExportKind::Memory, 0);
        let added = (self.imported + self.types.len() as u32..).zip(names);
        let (start, others): (Vec<_>, Vec<_>) = added.partition(|(_, name)| **name == "_start");
        section.export(
            "_start",
            ExportKind::Func,
            start.first().map_or(self.start, |(index, _)| *index),
        );
        others.iter().for_each(|(index, name)| _ = section.export(name, ExportKind::Func, *index));
        section
    }

    /// An export calls `ruvy_invoke` with its position.
    fn body(&self, name: &str, position: usize, checks: bool) -> Function {
        let mut function = Function::new([]);
        let mut code = function.instructions();
        if checks {
            code.call(self.check);
        }
        match name {
            "_start" => code.call(self.start).end(),
            _ => code.i32_const(position as i32).call(self.invoke).end(),
        };
        function
    }
}

/// Copies a section, with more items at its end.
fn append<'a>(
    out: &'a mut wasm_encoder::Module,
    id: SectionId,
    section: &[u8],
    items: impl ExactSizeIterator<Item = impl Encode>,
) -> Result<&'a mut wasm_encoder::Module> {
    let (mut reader, mut data) = (BinaryReader::new(section, 0), Vec::new());
    (reader.read_var_u32()? + items.len() as u32).encode(&mut data);
    data.extend_from_slice(&section[reader.current_position()..]);
    items.for_each(|item| item.encode(&mut data));
    Ok(out.section(&RawSection { id: id.into(), data: &data }))
}
