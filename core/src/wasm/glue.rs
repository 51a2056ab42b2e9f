//! Links glue, written in WAT, into an engine.
//!
//! Glue is an ordinary module that shares the engine's memory and table. Its imports and exports
//! say how it joins, and every name and signature is checked:
//!
//! | In the glue | Meaning |
//! |---|---|
//! | `(import "engine" "f" (func …))` or `(global …)` | The engine's `f`, or that of earlier glue |
//! | `(import "original" "f" (func …))` | `f` as it was before this glue replaced it |
//! | `(import "constant" "n" (global i32))` | A value given to [`Glue::constant`] |
//! | `(import "pointer" "f" (global i32))` | A C function pointer to `f` |
//! | Any other function import | An import of the result |
//! | `(export "replace f")` | This function's code becomes that of the engine's `f` |
//! | Any other export | An export of the result |

use std::collections::HashMap;
use std::convert::Infallible;

use anyhow::{Context, Result, bail, ensure};
use wasm_encoder::reencode::{self, Reencode};
use wasm_encoder::{Instruction, ValType};
use wasmparser::{FunctionBody, Import, Operator, Parser, Payload, TypeRef};

use super::decode::global_names;
use super::{Body, Code, FunctionId, Module, function_names};

/// WAT to be linked into an engine, with the constants that it asks for.
pub struct Glue<'a> {
    name: &'a str,
    text: &'a str,
    constants: HashMap<&'a str, i32>,
}

/// What each of the glue's indices stands for in the engine.
#[derive(Default)]
struct Indices {
    types: Vec<u32>,
    functions: Vec<FunctionId>,
    globals: Vec<GlobalUse>,
}

enum GlobalUse {
    Variable(u32),
    Constant(i32),
    /// Becomes a constant once the glue's own functions have ids.
    Pointer(String),
}

impl<'a> Glue<'a> {
    /// Glue from WAT. `name` appears in errors.
    pub fn new(name: &'a str, text: &'a str) -> Self {
        Self { name, text, constants: HashMap::new() }
    }

    /// Supplies one `"constant"` import.
    pub fn constant(mut self, name: &'a str, value: u32) -> Self {
        self.constants.insert(name, value as i32);
        self
    }

    /// Links the glue into `module`.
    pub fn link(&self, module: &mut Module) -> Result<()> {
        self.try_link(module).with_context(|| format!("{} does not fit the engine", self.name))
    }

    fn try_link(&self, module: &mut Module) -> Result<()> {
        let wasm = wat::parse_str(self.text)?;
        wasmparser::validate(&wasm)?;
        let mut indices = Indices::default();
        let (mut types, mut bodies, mut exports) = (Vec::new(), Vec::new(), Vec::new());
        let first_global = module.globals.len();
        for payload in Parser::new(0).parse_all(&wasm) {
            match payload? {
                Payload::TypeSection(section) => {
                    for ty in section.into_iter_err_on_gc_types() {
                        indices.types.push(module.type_index(&ty?.try_into()?));
                    }
                }
                Payload::ImportSection(section) => {
                    for import in section.into_imports() {
                        self.resolve(&import?, module, &mut indices)?;
                    }
                }
                Payload::FunctionSection(section) => {
                    types = section.into_iter().collect::<Result<_, _>>()?;
                }
                Payload::ExportSection(section) => {
                    exports = section.into_iter().collect::<Result<_, _>>()?;
                }
                Payload::CodeSectionEntry(body) => bodies.push(body),
                Payload::MemorySection(_) => bail!("glue must import its memory"),
                globals_or_data => module.read_state(globals_or_data)?,
            }
        }

        let mut names = global_names(&wasm)?;
        for index in first_global..module.globals.len() {
            module.globals[index].name =
                names.remove(&(indices.globals.len() as u32)).unwrap_or_default();
            indices.globals.push(GlobalUse::Variable(index as u32));
        }

        let names = function_names(&wasm)?;
        let first_function = indices.functions.len();
        for ty in types {
            let (index, ty) = (indices.functions.len() as u32, indices.types[ty as usize]);
            let mut exported = exports.iter().filter(|export| export.index == index);
            let id = match exported.find_map(|export| export.name.strip_prefix("replace ")) {
                Some(name) => checked_id(module, name, ty)?,
                None => {
                    let name = names.get(&index).context("a new function has no name")?;
                    module.add(name, ty, Body::Code(Code::build(|_| ())?))?
                }
            };
            indices.functions.push(id);
        }
        for global in &mut indices.globals {
            if let GlobalUse::Pointer(name) = global {
                *global = GlobalUse::Constant(module.add_slot(module.id(name)?) as i32);
            }
        }
        for (index, body) in (first_function..).zip(bodies) {
            module.set_code(indices.functions[index], indices.translate(&body)?);
        }
        for export in exports.iter().filter(|export| !export.name.starts_with("replace ")) {
            module.exports.push((export.name.into(), indices.functions[export.index as usize]));
        }
        Ok(())
    }

    fn resolve(&self, import: &Import, module: &mut Module, indices: &mut Indices) -> Result<()> {
        let name = import.name;
        match (import.module, import.ty) {
            (_, TypeRef::Memory(_) | TypeRef::Table(_)) => {}
            (from, TypeRef::Func(ty)) => {
                let ty = indices.types[ty as usize];
                let qualified = format!("{from}.{name}");
                indices.functions.push(match from {
                    "engine" => checked_id(module, name, ty)?,
                    "original" => {
                        let body = module.function(checked_id(module, name, ty)?).body.clone();
                        module.add(&qualified, ty, body)?
                    }
                    _ if module.id(&qualified).is_ok() => checked_id(module, &qualified, ty)?,
                    _ => module.add(&qualified, ty, Body::Import(from.into(), name.into()))?,
                });
            }
            ("engine", TypeRef::Global(ty)) => {
                let index = module.global(name)?;
                let same = module.globals[index as usize].ty == ValType::try_from(ty.content_type)?;
                ensure!(same, "the global `{name}` has another type");
                indices.globals.push(GlobalUse::Variable(index));
            }
            ("constant", TypeRef::Global(_)) => {
                let value = self.constants.get(name);
                let value = value.with_context(|| format!("no constant `{name}` was given"))?;
                indices.globals.push(GlobalUse::Constant(*value));
            }
            ("pointer", TypeRef::Global(_)) => {
                indices.globals.push(GlobalUse::Pointer(name.into()))
            }
            (from, _) => bail!("cannot import `{name}` from `{from}`"),
        }
        Ok(())
    }
}

fn checked_id(module: &Module, name: &str, ty: u32) -> Result<FunctionId> {
    let id = module.id(name)?;
    let (found, expected) = (module.signature(id), &module.types[ty as usize]);
    ensure!(found == expected, "`{name}` is {found:?}, not {expected:?}");
    Ok(id)
}

impl Indices {
    fn translate(&mut self, body: &FunctionBody) -> Result<Code> {
        let mut function = self.new_function_with_parsed_locals(body)?;
        for operator in body.get_operators_reader()? {
            let operator = operator?;
            if let Operator::GlobalGet { global_index } = operator
                && let GlobalUse::Constant(value) = self.globals[global_index as usize]
            {
                function.instruction(&Instruction::I32Const(value));
            } else {
                function.instruction(&self.instruction(operator)?);
            }
        }
        Code::new(function.into_raw_body())
    }
}

impl Reencode for Indices {
    type Error = Infallible;

    fn type_index(&mut self, index: u32) -> Result<u32, reencode::Error> {
        Ok(self.types[index as usize])
    }

    fn function_index(&mut self, index: u32) -> Result<u32, reencode::Error> {
        Ok(self.functions[index as usize])
    }

    fn global_index(&mut self, index: u32) -> Result<u32, reencode::Error> {
        match self.globals[index as usize] {
            GlobalUse::Variable(index) => Ok(index),
            _ => unreachable!("constants are inlined, and validation forbids setting them"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn engine() -> Module {
        let text = r#"(module (memory 1) (table 1 funcref)
            (func $double (param i32) (result i32) (i32.add (local.get 0) (local.get 0)))
            (func $unused)
            (func $main (export "main") (result i32) (call $double (i32.const 4))))"#;
        let wasm = wat::parse_str(text).unwrap();
        Module::decode(&wasm, &function_names(&wasm).unwrap()).unwrap()
    }

    #[test]
    fn a_replacement_can_call_the_original() {
        let mut module = engine();
        let text = r#"(module
            (import "original" "double" (func $double (param i32) (result i32)))
            (import "constant" "extra" (global $extra i32))
            (func (export "replace double") (param i32) (result i32)
              (i32.add (call $double (local.get 0)) (global.get $extra))))"#;
        Glue::new("test", text).constant("extra", 100).link(&mut module).unwrap();
        let wasm = module.encode(true);
        assert!(!function_names(&wasm).unwrap().values().any(|name| name == "unused"));

        let mut store = wasmtime::Store::<()>::default();
        let compiled = wasmtime::Module::new(store.engine(), wasm).unwrap();
        let instance = wasmtime::Instance::new(&mut store, &compiled, &[]).unwrap();
        let main = instance.get_typed_func::<(), i32>(&mut store, "main").unwrap();
        assert_eq!(main.call(&mut store, ()).unwrap(), 108);
    }

    #[test]
    fn a_mismatch_fails() {
        for (text, cause) in [
            (r#"(module (func (export "replace triple")))"#, "no function `triple`"),
            (r#"(module (func (export "replace double")))"#, "`double` is"),
            (r#"(module (import "engine" "double" (func)))"#, "`double` is"),
            (r#"(module (import "constant" "n" (global i32)))"#, "no constant `n`"),
        ] {
            let error = Glue::new("test", text).link(&mut engine()).unwrap_err();
            assert!(format!("{error:#}").contains(cause), "{error:#}");
        }
    }
}
