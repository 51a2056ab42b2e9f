//! Links glue, written in WAT, into an engine.
//!
//! Glue is a module that shares the engine's memory and table. Every name and signature is checked:
//!
//! | In the glue | Meaning |
//! |---|---|
//! | `{name}`, `{name + name}` | A value from the engine's [`Names`](super::names::Names) |
//! | `{&f}` | A C function pointer to `f` |
//! | `(import "engine" "f" (func …))` or `(global …)` | The engine's `f`, or that of earlier glue |
//! | `(import "original" "f" (func …))` | `f` as it was before this glue replaced it |
//! | Any other function import | An import of the result |
//! | `(export "replace f")` | This function's code becomes that of the engine's `f` |
//! | Any other export | An export of the result |

use anyhow::{Context, Result, bail};
use walrus::{ExportItem, FunctionId, GlobalKind, ImportKind};

use super::module::Module;
use super::transplant::{REPLACE, Transplant};

impl Module {
    /// Links glue. `name` appears in errors.
    pub fn link(&mut self, name: &str, text: &str) -> Result<()> {
        let mut link = || {
            let mut pointers = Vec::new();
            let text = self.fill_in(text, &mut pointers)?;
            let glue = walrus::Module::from_buffer(&wat::parse_str(text)?)?;
            transplant(&glue, self)?;
            pointers.into_iter().try_for_each(|name| self.id(name).map(|id| _ = self.add_slot(id)))
        };
        link().with_context(|| format!("{name} does not fit the engine"))
    }

    /// Puts values in place of braces. Each of `pointers` is to get the next slot of the table.
    fn fill_in<'a>(&mut self, text: &'a str, pointers: &mut Vec<&'a str>) -> Result<String> {
        let mut out = String::new();
        for line in text.lines() {
            let mut rest = line.split_once(";;").map_or(line, |(code, _)| code);
            while let Some((before, after)) = rest.split_once('{') {
                let name;
                (name, rest) = after.split_once('}').context("a brace is not closed")?;
                let value = if let Some(function) = name.strip_prefix('&') {
                    let known = pointers.iter().position(|other| *other == function);
                    let position = known.unwrap_or(pointers.len());
                    pointers.extend(known.is_none().then_some(function));
                    (self.table.len() + position).to_string()
                } else if name.contains('+') {
                    self.names.number(name)?.to_string()
                } else {
                    self.names.text(name)?.into()
                };
                out.extend([before, &value]);
            }
            out.extend([rest, "\n"]);
        }
        Ok(out)
    }
}

fn transplant(glue: &walrus::Module, module: &mut Module) -> Result<()> {
    let mut link = Transplant::new(glue, module);
    glue.imports.iter().try_for_each(|import| resolve(&mut link, glue, import))?;
    for global in glue.globals.iter().filter(|global| global.mutable) {
        if let GlobalKind::Local(value) = &global.kind {
            let globals = &mut link.module.wasm.globals;
            let id = globals.add_local(global.ty, true, false, value.clone());
            globals.get_mut(id).name.clone_from(&global.name);
            link.bind_global(global.id(), id)?;
        }
    }
    glue.funcs.iter_local().try_for_each(|(id, _)| declare(&mut link, glue, id))?;
    link.copy_bodies();
    Ok(())
}

fn resolve(link: &mut Transplant, glue: &walrus::Module, import: &walrus::Import) -> Result<()> {
    let name = &import.name;
    match (import.module.as_str(), &import.kind) {
        (_, ImportKind::Memory(_) | ImportKind::Table(_)) => Ok(()),
        (from, ImportKind::Function(function)) => {
            let ty = link.ty(glue.funcs.get(*function).ty());
            let id = match from {
                "engine" => link.module.id(name)?,
                "original" => link.module.original(name)?,
                _ => link.module.import(from, name, ty)?,
            };
            link.bind(*function, id)
        }
        ("engine", ImportKind::Global(global)) => {
            link.bind_global(*global, link.module.global(name)?)
        }
        (from, _) => bail!("cannot import `{name}` from `{from}`"),
    }
}

fn declare(link: &mut Transplant, glue: &walrus::Module, own: FunctionId) -> Result<()> {
    let is_own = |item| matches!(item, ExportItem::Function(id) if id == own);
    let export = glue.exports.iter().find(|export| is_own(export.item));
    if let Some(name) = export.and_then(|export| export.name.strip_prefix(REPLACE)) {
        return link.bind(own, link.module.id(name)?);
    }
    let function = glue.funcs.get(own);
    let name = function.name.as_ref().context("a new function has no name")?;
    let ty = link.ty(function.ty());
    let id = link.module.declare(name, ty)?;
    link.bind(own, id)?;
    export.inspect(|export| link.export(&export.name, own));
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::super::names::Names;
    use super::*;

    fn engine() -> Module {
        let text = r#"(module (memory 1) (table 1 funcref)
            (func (export "double") (param i32) (result i32) (i32.add (local.get 0) (local.get 0)))
            (func (export "unused"))
            (func (export "run") (result i32) (call 0 (i32.const 4))))"#;
        let mut names = Names::default();
        names.lay_out("at", 100, &[("data", 4)]);
        Module::parse(&wat::parse_str(text).unwrap(), names, |_| None).unwrap()
    }

    #[test]
    fn a_replacement_can_use_the_original_and_named_values() {
        let mut module = engine();
        let text = r#"(module
            (import "engine" "memory" (memory 1))
            (import "engine" "table" (table 0 funcref))
            (import "original" "double" (func $double (param i32) (result i32)))
            (func (export "replace double") (param i32) (result i32)
              (i32.add (call $double (local.get 0)) (i32.const {at.data + wasi.EACCES})))
            (func $main (export "main") (result i32)
              (i32.add (call_indirect (result i32) (i32.const {&run})) (i32.const 65))))"#;
        module.link("test", text).unwrap();
        module.collect_garbage();
        assert!(module.id("unused").is_err());

        let mut store = wasmtime::Store::<()>::default();
        let compiled = wasmtime::Module::new(store.engine(), module.emit(true)).unwrap();
        let instance = wasmtime::Instance::new(&mut store, &compiled, &[]).unwrap();
        let main = instance.get_typed_func::<(), i32>(&mut store, "main").unwrap();
        assert_eq!(main.call(&mut store, ()).unwrap(), 8 + 102 + 65);
    }

    #[test]
    fn a_mismatch_fails() {
        for (text, cause) in [
            (r#"(module (func (export "replace triple")))"#, "no function `triple`"),
            (r#"(module (func (export "replace double")))"#, "`double` is"),
            (r#"(module (import "engine" "double" (func)))"#, "`double` is"),
            (r#"(module (global i32 (i32.const {n})))"#, "nothing is named `n`"),
        ] {
            let error = engine().link("test", text).unwrap_err();
            assert!(format!("{error:#}").contains(cause), "{error:#}");
        }
    }
}
