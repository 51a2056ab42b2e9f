//! A component as native code, of which the engine is compiled once for every program.
//!
//! The engine's module is parted as `split.rs` says. The component then imports the code, and holds
//! the rest, which compiles at once and is never cached:
//!
//! ```text
//! before:                          after:
//! (core module $engine ...)        (import "ruvy-code" (core module $code ...))
//!                                  (core module $state ...)
//!                                  (core module $joiner ...)
//! (core instance $engine ...)      (core instance $state)
//!                                  (core instance $code ... (with $state))
//!                                  (core instance $joiner (with $code) (with $state))
//! ```

use anyhow::{Context, Result, bail};
use wasm_encoder::reencode::{Reencode, ReencodeComponent};
use wasm_encoder::{
    ComponentAliasSection, ComponentImportSection, ComponentSectionId, ComponentTypeRef,
    CoreTypeSection, EntityType, InstanceSection, ModuleArg, ModuleType, RawSection,
};
use wasmparser::{Instance, Parser, Payload};
use wasmtime::component::{Component, Linker};
use wasmtime::{Engine, ExternType, Module, Val, ValType};

use super::split::{READER, STATE, Split, split};
use crate::base::manifest::DAMAGED;
use crate::base::native;

const CODE: &str = "ruvy-code";

/// Compiles a component, and gives the linker what it then needs.
pub fn compile<T>(linker: &mut Linker<T>, wasm: &[u8], on_miss: impl Fn()) -> Result<Component> {
    let engine = &linker.engine().clone();
    let Some((component, code)) = parted(engine, wasm, &on_miss).ok().flatten() else {
        return native::component(engine, wasm, on_miss).context(DAMAGED);
    };
    linker.root().module(CODE, &code)?;
    Ok(component)
}

/// `None` for a component of another shape.
fn parted(engine: &Engine, wasm: &[u8], on_miss: impl Fn()) -> Result<Option<(Component, Module)>> {
    let (mut out, mut code) = (wasm_encoder::Component::new(), None);
    let (mut shift, mut instances) = (Shift { first_moved: u32::MAX }, 0);
    for payload in sections(wasm) {
        let payload = payload?;
        let Some((id, range)) = payload.as_section() else { continue };
        match payload {
            // The engine is the first module.
            Payload::ModuleSection { .. } if code.is_none() => {
                let module = wasm.get(range).context(DAMAGED)?;
                let Some(parts) = split(module, false)? else { return Ok(None) };
                let compiled = native::module(engine, &parts.code, &on_miss)?;
                add_parts(&mut out, &compiled, &parts)?;
                code = Some(compiled);
            }
            Payload::InstanceSection(section) => {
                let mut written = InstanceSection::new();
                for instance in section {
                    shift.add_instance(&mut written, instance?, instances)?;
                    instances += 1;
                }
                out.section(&written);
            }
            Payload::ComponentAliasSection(section) => {
                let mut written = ComponentAliasSection::new();
                shift.parse_component_alias_section(&mut written, section)?;
                out.section(&written);
            }
            Payload::CoreTypeSection(_) => return Ok(None),
            Payload::CustomSection(_) => {}
            _ => _ = out.section(&RawSection { id, data: wasm.get(range).context(DAMAGED)? }),
        }
    }
    code.map(|code| Ok((Component::new(engine, out.finish())?, code))).transpose()
}

/// Those of the component itself, and not of what it holds.
fn sections(wasm: &[u8]) -> impl Iterator<Item = wasmparser::Result<Payload<'_>>> {
    let mut depth = 0;
    Parser::new(0).parse_all(wasm).filter(move |payload| {
        let is_own = depth == 0;
        match payload {
            Ok(Payload::ModuleSection { .. } | Payload::ComponentSection { .. }) => depth += 1,
            Ok(Payload::End(_)) => depth -= 1,
            _ => {}
        }
        is_own || payload.is_err()
    })
}

/// These are the modules 0, 1 and 2.
fn add_parts(out: &mut wasm_encoder::Component, code: &Module, parts: &Split) -> Result<()> {
    let (mut ty, mut types) = (ModuleType::new(), CoreTypeSection::new());
    for import in code.imports() {
        let entity = entity(&mut ty, import.ty())?;
        ty.import(import.module(), import.name(), entity);
    }
    for export in code.exports() {
        let entity = entity(&mut ty, export.ty())?;
        ty.export(export.name(), entity);
    }
    types.ty().module(&ty);
    out.section(&types)
        .section(ComponentImportSection::new().import(CODE, ComponentTypeRef::Module(0)));
    for data in [&parts.state, &joiner(&parts.globals)?] {
        out.section(&RawSection { id: ComponentSectionId::CoreModule.into(), data });
    }
    Ok(())
}

/// A module that gives the code its globals and its reader as it starts.
fn joiner(globals: &[(String, Val)]) -> Result<Vec<u8>> {
    let (mut imports, mut code) = (String::new(), String::new());
    for (index, (name, value)) in globals.iter().enumerate() {
        let (ty, value) = match value {
            Val::I64(value) => ("i64", *value),
            other => ("i32", other.i32().unwrap_or_default().into()),
        };
        imports += &format!(r#"(import "{CODE}" "{name}" (global (mut {ty})))"#);
        code += &format!("(global.set {index} ({ty}.const {value}))");
    }
    Ok(wat::parse_str(format!(
        r#"(module {imports}
             (import "{CODE}" "{READER}" (table 1 funcref))
             (import "{STATE}" "{READER}" (func $reader (param i32 i32 i32)))
             (elem (i32.const 0) $reader)
             (func $join {code})
             (start $join))"#
    ))?)
}

fn entity(module: &mut ModuleType, ty: ExternType) -> Result<EntityType> {
    let value = |ty: &ValType| match ty {
        ValType::I64 => wasm_encoder::ValType::I64,
        ValType::F32 => wasm_encoder::ValType::F32,
        ValType::F64 => wasm_encoder::ValType::F64,
        _ => wasm_encoder::ValType::I32,
    };
    Ok(match ty {
        ExternType::Func(ty) => {
            module
                .ty()
                .function(ty.params().map(|ty| value(&ty)), ty.results().map(|ty| value(&ty)));
            EntityType::Function(module.type_count() - 1)
        }
        ExternType::Global(ty) => EntityType::Global(wasm_encoder::GlobalType {
            val_type: value(ty.content()),
            mutable: ty.mutability().is_var(),
            shared: false,
        }),
        ExternType::Memory(_) => EntityType::Memory(super::split::MEMORY),
        ExternType::Table(_) => EntityType::Table(super::split::READER_TABLE),
        ExternType::Tag(_) => bail!("an engine has no tags"),
    })
}

/// Renumbers the core instances, since the engine's has become three.
struct Shift {
    /// The engine's old number, once that is known.
    first_moved: u32,
}

impl Shift {
    fn add_instance(
        &mut self,
        out: &mut InstanceSection,
        instance: Instance,
        old: u32,
    ) -> Result<()> {
        let Instance::Instantiate { module_index: 0, args } = instance else {
            return Ok(self.parse_instance(out, instance)?);
        };
        let (state, code) =
            ((STATE, ModuleArg::Instance(old)), (CODE, ModuleArg::Instance(old + 1)));
        let given =
            args.iter().map(|argument| (argument.name, ModuleArg::Instance(argument.index)));
        out.instantiate(1, [(); 0].map(|()| state));
        out.instantiate(0, Vec::from_iter(given.chain([state])));
        out.instantiate(2, [state, code]);
        self.first_moved = old;
        Ok(())
    }
}

impl Reencode for Shift {
    type Error = std::convert::Infallible;
}

impl ReencodeComponent for Shift {
    fn module_index(&mut self, index: u32) -> u32 {
        index + 2
    }

    fn instance_index(&mut self, index: u32) -> u32 {
        match index.cmp(&self.first_moved) {
            std::cmp::Ordering::Less => index,
            std::cmp::Ordering::Equal => index + 1,
            std::cmp::Ordering::Greater => index + 2,
        }
    }
}
