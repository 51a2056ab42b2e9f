//! Parts a module's code from its state, so that the cache knows the code of one program in the next.
//!
//! | | The module | Its code | Its state |
//! |---|---|---|---|
//! | Memory and data | Has them | Imports the memory | Has them, and exports the memory |
//! | Mutable globals | Has their values | Exports them, as zeros | |
//! | The archive's reader | Has it | Calls through a table that it exports | Exports it |
//! | `_start` and each `--export` | Has them | Exports the function that they all call | |

use std::collections::HashMap;

use anyhow::Result;
use wasm_encoder::{
    CodeSection, ConstExpr, DataCountSection, Encode, EntityType, ExportKind, ExportSection,
    Function, FunctionSection, GlobalSection, MemoryType, Module, RawSection, RefType, SectionId,
    TableType, TypeSection, ValType,
};
use wasmparser::{ExternalKind, FunctionBody, Operator, Parser, Payload, TypeRef};
use wasmtime::Val;

use crate::package::exports::ENTER;
use crate::package::sections::extended;

pub const STATE: &str = "ruvy-state";
pub const READER: &str = "ruvy-reader";

/// The types of what the code imports and exports besides functions and globals.
pub const MEMORY: MemoryType =
    MemoryType { minimum: 1, maximum: None, memory64: false, shared: false, page_size_log2: None };
pub const READER_TABLE: TableType = TableType {
    element_type: RefType::FUNCREF,
    table64: false,
    minimum: 1,
    maximum: Some(1),
    shared: false,
};

pub struct Split {
    pub code: Vec<u8>,
    pub state: Vec<u8>,
    /// The value of each global that the code exports.
    pub globals: Vec<(String, Val)>,
    /// What each export that was dropped passes to [`ENTER`].
    pub entry_points: Vec<(String, i32)>,
}

#[derive(Default)]
struct Functions<'a> {
    imported: u32,
    types: Vec<u32>,
    bodies: Vec<FunctionBody<'a>>,
    exports: Vec<wasmparser::Export<'a>>,
}

/// Bytes that are encoded already.
struct Encoded(Vec<u8>);

impl Encode for Encoded {
    fn encode(&self, sink: &mut Vec<u8>) {
        sink.extend(&self.0);
    }
}

/// `None` for a module of another shape, such as one from an earlier release. The code keeps its
/// exports unless `drops_exports`.
pub fn split(wasm: &[u8], drops_exports: bool) -> Result<Option<Split>> {
    let mut functions = Functions::read(wasm)?;
    let reader = reader().into_raw_body();
    let Some(position) = functions.bodies.iter().position(|body| body.as_bytes() == reader) else {
        return Ok(None);
    };
    let (mut exports, entry_points) = functions.drop_entry_points(drops_exports);
    let (mut code, mut state) = (Module::new(), state_head());
    let (mut globals, mut tables, mut parts) = (Vec::new(), 0, HashMap::new());
    for payload in Parser::new(0).parse_all(wasm) {
        let payload = payload?;
        let Some((id, range)) = payload.as_section() else { continue };
        let bytes = &wasm[range];
        let mut extend = |item| {
            code.section(&RawSection { id, data: &extended(bytes, [item].iter())? });
            anyhow::Ok(())
        };
        match payload {
            Payload::ImportSection(_) => extend(memory_import())?,
            Payload::TableSection(section) => {
                tables = section.count();
                exports.export(READER, ExportKind::Table, tables);
                extend(reader_table())?
            }
            Payload::FunctionSection(_) => {
                let mut section = FunctionSection::new();
                functions.types.iter().for_each(|ty| _ = section.function(*ty));
                code.section(&section);
            }
            Payload::GlobalSection(section) => {
                let mut zeroed = GlobalSection::new();
                for global in section {
                    let (global, index) = (global?, zeroed.len());
                    let (value, start) = match global.init_expr.get_operators_reader().read()? {
                        _ if !global.ty.mutable => (None, global.init_expr.try_into()?),
                        Operator::I32Const { value } => {
                            (Some(value.into()), ConstExpr::i32_const(0))
                        }
                        Operator::I64Const { value } => {
                            (Some(value.into()), ConstExpr::i64_const(0))
                        }
                        _ => return Ok(None),
                    };
                    zeroed.global(global.ty.try_into()?, &start);
                    if let Some(value) = value {
                        globals.push((format!("ruvy-global-{index}"), value));
                        exports.export(&globals[globals.len() - 1].0, ExportKind::Global, index);
                    }
                }
                code.section(&zeroed);
            }
            Payload::ExportSection(_) => _ = code.section(&exports),
            Payload::CodeSectionStart { .. } => _ = code.section(&functions.code(position, tables)),
            Payload::MemorySection(_) | Payload::DataSection(_) => _ = parts.insert(id, bytes),
            Payload::DataCountSection { .. } => {}
            Payload::CustomSection(section) if section.name() != "name" => {}
            Payload::StartSection { .. } => return Ok(None),
            _ => _ = code.section(&RawSection { id, data: bytes }),
        }
    }
    let part = |id: SectionId| Some(RawSection { id: id.into(), data: parts.get(&id.into())? });
    let (Some(memory), Some(data), 1..) = (part(SectionId::Memory), part(SectionId::Data), tables)
    else {
        return Ok(None);
    };
    let count = wasmparser::BinaryReader::new(data.data, 0).read_var_u32()?;
    state
        .section(&memory)
        .section(ExportSection::new().export("memory", ExportKind::Memory, 0).export(
            READER,
            ExportKind::Func,
            0,
        ))
        .section(&DataCountSection { count })
        .section(CodeSection::new().raw(&reader))
        .section(&data);
    Ok(Some(Split { code: code.finish(), state: state.finish(), globals, entry_points }))
}

impl<'a> Functions<'a> {
    fn read(wasm: &'a [u8]) -> wasmparser::Result<Self> {
        let mut functions = Self::default();
        for payload in Parser::new(0).parse_all(wasm) {
            match payload? {
                Payload::ImportSection(imports) => {
                    for import in imports.into_imports() {
                        functions.imported += u32::from(matches!(import?.ty, TypeRef::Func(_)));
                    }
                }
                Payload::FunctionSection(types) => {
                    functions.types = types.into_iter().collect::<Result<_, _>>()?
                }
                Payload::ExportSection(all) => {
                    functions.exports = all.into_iter().collect::<Result<_, _>>()?
                }
                Payload::CodeSectionEntry(body) => functions.bodies.push(body),
                _ => {}
            }
        }
        Ok(functions)
    }

    /// Drops the last functions, while each is exported and only passes a constant to one other.
    /// Returns the exports that are left, and those constants.
    fn drop_entry_points(&mut self, is_wanted: bool) -> (ExportSection, Vec<(String, i32)>) {
        let (mut section, mut entry_points, mut enter) = (ExportSection::new(), Vec::new(), None);
        while is_wanted
            && let Some((number, callee)) = self.bodies.last().and_then(constant_call)
            && let Some(export) = self.exports.last()
            && (export.kind, export.index + 1)
                == (ExternalKind::Func, self.imported + self.bodies.len() as u32)
            && *enter.get_or_insert(callee) == callee
        {
            entry_points.insert(0, (export.name.into(), number));
            _ = (self.exports.pop(), self.bodies.pop(), self.types.pop());
        }
        enter.inspect(|index| _ = section.export(ENTER, ExportKind::Func, *index));
        self.exports
            .iter()
            .for_each(|export| _ = section.export(export.name, export.kind.into(), export.index));
        (section, entry_points)
    }

    /// The bodies, in which the one at `reader` calls through `table`.
    fn code(&self, reader: usize, table: u32) -> CodeSection {
        let (mut section, mut stand_in) = (CodeSection::new(), Function::new([]));
        let mut code = stand_in.instructions();
        code.local_get(0).local_get(1).local_get(2).i32_const(0);
        code.call_indirect(table, self.types.get(reader).copied().unwrap_or_default()).end();
        for (position, body) in self.bodies.iter().enumerate() {
            if position == reader {
                section.function(&stand_in)
            } else {
                section.raw(body.as_bytes())
            };
        }
        section
    }
}

fn constant_call(body: &FunctionBody) -> Option<(i32, u32)> {
    let mut operators = body.get_operators_reader().ok()?;
    match [(); 3].map(|()| operators.read().ok()) {
        [
            Some(Operator::I32Const { value }),
            Some(Operator::Call { function_index }),
            Some(Operator::End),
        ] => Some((value, function_index)),
        _ => None,
    }
}

/// `read_segment` of `segment.wat`.
fn reader() -> Function {
    let mut function = Function::new([]);
    function.instructions().local_get(0).local_get(1).local_get(2).memory_init(0, 0).end();
    function
}

/// A module that has declared the reader.
fn state_head() -> Module {
    let (mut module, mut types) = (Module::new(), TypeSection::new());
    types.ty().function([ValType::I32; 3], []);
    module.section(&types).section(FunctionSection::new().function(0));
    module
}

fn memory_import() -> Encoded {
    let mut bytes = Vec::new();
    [STATE, "memory"].iter().for_each(|name| name.encode(&mut bytes));
    EntityType::Memory(MEMORY).encode(&mut bytes);
    Encoded(bytes)
}

fn reader_table() -> Encoded {
    let mut bytes = Vec::new();
    READER_TABLE.encode(&mut bytes);
    Encoded(bytes)
}
