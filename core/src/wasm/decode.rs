//! Reads a binary into a [`Module`].

use std::collections::HashMap;

use anyhow::{Context, Result, bail};
use rayon::prelude::*;
use wasmparser::{
    ConstExpr, DataKind, ElementItems, ElementKind, ExternalKind, KnownCustom, Name, Operator,
    Parser, Payload, TypeRef,
};

use super::{Body, Code, FunctionId, Global, Module, PAGE};

impl Module {
    /// Reads an engine. A function takes its name from `names`, or else from its export; an import
    /// is named `module.name`.
    pub fn decode(wasm: &[u8], names: &HashMap<FunctionId, String>) -> Result<Self> {
        let mut module = Self::default();
        let (mut types, mut bodies) = (Vec::new(), Vec::new());
        for payload in Parser::new(0).parse_all(wasm) {
            match payload? {
                Payload::TypeSection(section) => {
                    for ty in section.into_iter_err_on_gc_types() {
                        module.types.push(ty?.try_into()?);
                    }
                }
                Payload::ImportSection(section) => {
                    for import in section.into_imports() {
                        let import = import?;
                        let TypeRef::Func(ty) = import.ty else {
                            bail!("the import `{}` is not a function", import.name);
                        };
                        let body = Body::Import(import.module.into(), import.name.into());
                        module.add(&format!("{}.{}", import.module, import.name), ty, body)?;
                    }
                }
                Payload::FunctionSection(section) => {
                    types = section.into_iter().collect::<Result<_, _>>()?;
                }
                Payload::TableSection(section) => {
                    for table in section {
                        module.table = vec![None; table?.ty.initial as usize];
                    }
                }
                Payload::ExportSection(section) => {
                    for export in section {
                        let export = export?;
                        if export.kind == ExternalKind::Func {
                            module.exports.push((export.name.into(), export.index));
                        }
                    }
                }
                Payload::ElementSection(section) => {
                    for element in section {
                        module.read_element(element?)?;
                    }
                }
                Payload::CodeSectionEntry(body) => bodies.push(body.as_bytes()),
                Payload::StartSection { .. } => bail!("the engine has a start function"),
                other => module.read_state(other)?,
            }
        }
        let codes = bodies.into_par_iter().map(|bytes| Code::new(bytes.to_vec()));
        let exported: HashMap<_, _> =
            module.exports.iter().rev().map(|(name, id)| (*id, name.clone())).collect();
        for (ty, code) in types.into_iter().zip(codes.collect::<Vec<_>>()) {
            let id = module.functions.len() as FunctionId;
            let name = names.get(&id).or(exported.get(&id)).cloned();
            let name = name.filter(|name| module.id(name).is_err());
            module.add(&name.unwrap_or_else(|| format!("#{id}")), ty, Body::Code(code?))?;
        }
        Ok(module)
    }

    /// Takes the memory and the globals' values from another encoding of this module.
    pub(crate) fn adopt_state(&mut self, wasm: &[u8]) -> Result<()> {
        let mut state = Self::default();
        for payload in Parser::new(0).parse_all(wasm) {
            state.read_state(payload?)?;
        }
        self.memory = state.memory;
        for (global, adopted) in self.globals.iter_mut().zip(state.globals) {
            global.value = adopted.value;
        }
        Ok(())
    }

    pub(super) fn read_state(&mut self, payload: Payload) -> Result<()> {
        match payload {
            Payload::MemorySection(section) => {
                for memory in section {
                    self.memory = vec![0; memory?.initial as usize * PAGE];
                }
            }
            Payload::GlobalSection(section) => {
                for global in section {
                    let global = global?;
                    self.globals.push(Global {
                        name: String::new(),
                        ty: global.ty.content_type.try_into()?,
                        mutable: global.ty.mutable,
                        value: constant(&global.init_expr)?,
                    });
                }
            }
            Payload::DataSection(section) => {
                for segment in section {
                    let segment = segment?;
                    if let DataKind::Active { offset_expr, .. } = segment.kind {
                        let start = constant(&offset_expr)? as u32 as usize;
                        let place = self.memory.get_mut(start..start + segment.data.len());
                        place.context("data lies outside memory")?.copy_from_slice(segment.data);
                    }
                }
            }
            _ => {}
        }
        Ok(())
    }

    fn read_element(&mut self, element: wasmparser::Element) -> Result<()> {
        let (ElementKind::Active { offset_expr, .. }, ElementItems::Functions(ids)) =
            (element.kind, element.items)
        else {
            bail!("the engine has an element segment of an unexpected kind");
        };
        for (slot, id) in (constant(&offset_expr)? as usize..).zip(ids) {
            *self.table.get_mut(slot).context("an element lies outside the table")? = Some(id?);
        }
        Ok(())
    }
}

fn constant(expression: &ConstExpr) -> Result<i64> {
    match expression.get_operators_reader().read()? {
        Operator::I32Const { value } => Ok(value.into()),
        Operator::I64Const { value } => Ok(value),
        other => bail!("expected an integer constant, found {other:?}"),
    }
}

/// The function names in a binary's name section, by index.
pub fn function_names(wasm: &[u8]) -> Result<HashMap<FunctionId, String>> {
    names(wasm, |subsection| match subsection {
        Name::Function(map) => Some(map),
        _ => None,
    })
}

pub(super) fn global_names(wasm: &[u8]) -> Result<HashMap<u32, String>> {
    names(wasm, |subsection| match subsection {
        Name::Global(map) => Some(map),
        _ => None,
    })
}

fn names(
    wasm: &[u8],
    select: impl Fn(Name) -> Option<wasmparser::NameMap>,
) -> Result<HashMap<u32, String>> {
    let mut names = HashMap::new();
    for payload in Parser::new(0).parse_all(wasm) {
        if let Payload::CustomSection(section) = payload?
            && let KnownCustom::Name(subsections) = section.as_known()
        {
            for subsection in subsections {
                for naming in select(subsection?).into_iter().flatten() {
                    let naming = naming?;
                    names.insert(naming.index, naming.name.to_owned());
                }
            }
        }
    }
    Ok(names)
}
